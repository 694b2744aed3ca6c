package cloud

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
)

const (
	throttledAttempts = 8 // throttling passes, so it is worth waiting for
	otherAttempts     = 3
	longestBackoff    = 5 * time.Second
)

// retryer is the SDK's adaptive mode for one account and region. All clients of a service share one rate,
// and a service that throttles does not slow the others.
type retryer struct {
	*retry.Standard
	impatient bool // the user has not chosen the number of attempts
	rates     sync.Map
}

// newRetryer takes AWS_MAX_ATTEMPTS, or 0.
func newRetryer(attempts int) *retryer {
	return &retryer{impatient: attempts == 0, Standard: retry.NewStandard(func(o *retry.StandardOptions) {
		o.MaxAttempts, o.MaxBackoff, o.RateLimiter = cmp.Or(attempts, throttledAttempts), longestBackoff, ratelimit.None
	})}
}

func (r *retryer) GetAttemptToken(ctx context.Context) (func(error) error, error) {
	service := awsmiddleware.GetServiceID(ctx)
	rate, ok := r.rates.Load(service)
	if !ok {
		rate, _ = r.rates.LoadOrStore(service, retry.NewAdaptiveMode())
	}
	return rate.(*retry.AdaptiveMode).GetAttemptToken(ctx)
}

func (r *retryer) RetryDelay(attempt int, err error) (time.Duration, error) {
	if r.impatient && attempt >= otherAttempts && !throttled(err) {
		return 0, err
	}
	return r.Standard.RetryDelay(attempt, err)
}

func throttled(err error) bool {
	return retry.IsErrorThrottles(retry.DefaultThrottles).IsErrorThrottle(err) == aws.TrueTernary
}
