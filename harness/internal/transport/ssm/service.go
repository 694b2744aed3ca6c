package ssm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/service/ssm"
	"github.com/aws/aws-sdk-go-v2/service/ssm/types"
	"github.com/aws/smithy-go"

	"github.com/punchlist-dev/punchlist/internal/step"
)

const (
	patience = 2 * time.Minute // with throttling, server errors and an invocation that does not show
	parting  = 5 * time.Second // for each request that must still be made after ctx has ended

	// The bounds of a command's timeouts, in seconds. The agent ignores a shorter execution timeout.
	minDelivery, minExecution, maxExecution = 30, 5, 172800
)

type operation[In, Out any] func(context.Context, *In, ...func(*ssm.Options)) (*Out, error)

// service runs commands on one instance. It holds methods, not the client, so that the linker drops the others.
type service struct {
	instance string
	send     operation[ssm.SendCommandInput, ssm.SendCommandOutput]
	get      operation[ssm.GetCommandInvocationInput, ssm.GetCommandInvocationOutput]
	cancel   operation[ssm.CancelCommandInput, ssm.CancelCommandOutput]
	reached  atomic.Bool // a command has been accepted
}

func newService(cfg aws.Config, instance string) *service {
	// SendCommand has no idempotency token, so a retry by the SDK could run a script twice.
	c := ssm.NewFromConfig(cfg, func(o *ssm.Options) { o.Retryer, o.RetryMaxAttempts = aws.NopRetryer{}, 0 })
	return &service{instance: instance, send: c.SendCommand, get: c.GetCommandInvocation, cancel: c.CancelCommand}
}

// commandError is a command that ended, but not well.
type commandError struct{ status, stderr string }

func (e *commandError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("the Systems Manager command ended as %s: %s", e.status, strings.TrimSpace(e.stderr)), ": ")
}

func (*commandError) Hint() string {
	return "the instance needs a running SSM Agent, /bin/sh, base64, gzip and a writable /tmp"
}

// run runs a command to its end, and returns its standard output as far as the service keeps it.
func (s *service) run(ctx context.Context, command string) (string, error) {
	id, err := s.start(ctx, command)
	if err != nil {
		return "", err
	}
	ended, err := s.await(ctx, id)
	if err != nil {
		ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), parting)
		defer stop()
		_ = persist(ctx, notYet, func() error { // failing that, the execution timeout ends it
			_, err := s.cancel(ctx, &ssm.CancelCommandInput{CommandId: id})
			return err
		})
		return "", err
	}
	if ended.Status != types.CommandInvocationStatusSuccess {
		return "", &commandError{cmp.Or(aws.ToString(ended.StatusDetails), string(ended.Status)), aws.ToString(ended.StandardErrorContent)}
	}
	return aws.ToString(ended.StandardOutputContent), nil
}

// leave sends a last command, even though ctx has ended, and does not wait for it.
func (s *service) leave(ctx context.Context, command string) {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), parting)
	defer stop()
	_, _ = s.start(ctx, command) // the error that led here is the one to report
}

func (s *service) start(ctx context.Context, command string) (id *string, err error) {
	seconds := maxExecution
	if deadline, ok := ctx.Deadline(); ok {
		seconds = min(max(int(time.Until(deadline).Seconds())+1, minExecution), maxExecution)
	}
	in := &ssm.SendCommandInput{
		DocumentName: aws.String("AWS-RunShellScript"), InstanceIds: []string{s.instance}, Comment: aws.String("punchlist"),
		TimeoutSeconds: aws.Int32(int32(min(max(seconds, minDelivery), int(patience.Seconds())))),
		Parameters:     map[string][]string{"commands": {command}, "executionTimeout": {strconv.Itoa(seconds)}},
	}
	// A request under way outlives ctx a little: only its reply has the id by which to cancel the command.
	request, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(parting, stop) })()
	err = persist(ctx, throttled, func() error {
		out, err := s.send(request, in)
		if err == nil && out.Command != nil {
			id = out.Command.CommandId
		}
		return err
	})
	if err != nil {
		return nil, s.explain("SendCommand", cmp.Or(ctx.Err(), err))
	}
	s.reached.Store(true)
	return id, nil
}

func (s *service) await(ctx context.Context, id *string) (out *ssm.GetCommandInvocationOutput, err error) {
	for wait := newBackoff(time.Second); wait.sleep(ctx); {
		err := persist(ctx, notYet, func() error {
			out, err = s.get(ctx, &ssm.GetCommandInvocationInput{CommandId: id, InstanceId: &s.instance})
			return err
		})
		if err != nil {
			return nil, s.explain("GetCommandInvocation", err)
		}
		switch out.Status {
		case types.CommandInvocationStatusPending, types.CommandInvocationStatusInProgress,
			types.CommandInvocationStatusDelayed, types.CommandInvocationStatusCancelling:
		default:
			return out, nil
		}
	}
	return nil, s.explain("GetCommandInvocation", ctx.Err())
}

func (s *service) explain(action string, err error) error {
	dial, _ := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return step.WithHint(fmt.Errorf("no answer from %s through Systems Manager: %w", s.instance, err), "raise --timeout, or check that the instance's SSM Agent is online")
	case code(err) == "InvalidInstanceId":
		return step.WithHint(fmt.Errorf("%s is not a running instance that Systems Manager manages in this account and region", s.instance),
			"check the region, that the SSM Agent runs, and that the instance's role has AmazonSSMManagedInstanceCore")
	case code(err) == "AccessDeniedException":
		return step.WithHint(fmt.Errorf("ssm:%s: %w", action, err), "allow ssm:SendCommand, ssm:GetCommandInvocation and ssm:CancelCommand")
	case throttled(err):
		return step.WithHint(fmt.Errorf("ssm:%s: %w", action, err), "lower --parallel")
	case action == "SendCommand" && transient(err) && (dial == nil || dial.Op != "dial"):
		return step.WithHint(fmt.Errorf("the script may have run, so it was not sent again: %w", err), "see the Run Command history of "+s.instance)
	}
	return fmt.Errorf("ssm:%s: %w", action, err)
}

func code(err error) string {
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		return api.ErrorCode()
	}
	return ""
}

// throttled requests were turned away, so they are safe to repeat.
func throttled(err error) bool {
	return retry.IsErrorThrottles(retry.DefaultThrottles).IsErrorThrottle(err).Bool()
}

func transient(err error) bool {
	return retry.IsErrorRetryables(retry.DefaultRetryables).IsErrorRetryable(err).Bool()
}

// notYet also allows for a command that was accepted but does not show at first.
func notYet(err error) bool {
	return code(err) == "InvocationDoesNotExist" || code(err) == "InvalidCommandId" || transient(err)
}

// persist repeats a request for as long as its errors are of a kind to repeat it for, and patience lasts.
func persist(ctx context.Context, again func(error) bool, request func() error) error {
	end := time.Now().Add(patience)
	for wait := newBackoff(4 * time.Second); ctx.Err() == nil; wait.sleep(ctx) {
		if err := request(); err == nil || !again(err) || time.Now().After(end) {
			return err
		}
	}
	return ctx.Err()
}

type backoff struct{ next, most time.Duration }

func newBackoff(most time.Duration) *backoff { return &backoff{40 * time.Millisecond, most} }

// sleep reports whether ctx still lasts. Its jitter keeps a fleet's requests apart.
func (b *backoff) sleep(ctx context.Context) bool {
	select {
	case <-time.After(b.next/2 + rand.N(b.next/2)):
	case <-ctx.Done():
	}
	b.next = min(2*b.next, b.most)
	return ctx.Err() == nil
}
