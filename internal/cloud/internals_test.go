package cloud

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/aws/smithy-go"
)

func TestPermit(t *testing.T) {
	for action, want := range map[string]bool{
		"dynamodb:Scan": true, "dynamodb:BatchGetItem": true, "iam:SimulatePrincipalPolicy": true,
		"iam:GenerateCredentialReport": true, "cloudformation:DetectStackDrift": true,
		"dynamodb:BatchWriteItem": false, "sqs:ReceiveMessage": false, "lambda:Invoke": false, "new:ListenForever": false,
		"states:GetActivityTask": false, "autoscaling:TerminateInstanceInAutoScalingGroup": false,
	} {
		if err := permit(action, false); (err == nil) != want {
			t.Errorf("%s: %v", action, err)
		}
	}
}

func TestEmulatorHost(t *testing.T) {
	for host, want := range map[string]string{
		"111111111111.127.0.0.1": "127.0.0.1", "my.logs.localhost": "localhost",
		"127.0.0.1": "", "localhost": "", "::1": "", "logs.s3.amazonaws.com": "",
	} {
		if got := emulatorHost(host); got != want {
			t.Errorf("%s: got %q", host, got)
		}
	}
}

func TestOnlyThrottlingIsRetriedAtLength(t *testing.T) {
	r := newRetryer(0)
	if _, err := r.RetryDelay(throttledAttempts-1, &smithy.GenericAPIError{Code: "Throttling"}); err != nil || r.MaxAttempts() != throttledAttempts {
		t.Errorf("throttling is given up early: %v", err)
	}
	if _, err := r.RetryDelay(otherAttempts, &smithy.GenericAPIError{Code: "InternalError"}); err == nil {
		t.Error("another error is not given up")
	}
}

func TestAsk(t *testing.T) {
	var prompt strings.Builder
	if line, err := ask(t.Context(), strings.NewReader("654321\nmore"), &prompt, "code: "); line != "654321\n" || err != nil || prompt.String() != "code: " {
		t.Errorf("got %q, %v after %q", line, err, &prompt)
	}
	silent, keyboard := io.Pipe()
	defer keyboard.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ask(ctx, silent, io.Discard, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
