package aws

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/punchlist-dev/punchlist/internal/cloud"
)

// pager makes one call of a paged list, and returns its items and the token of the next.
type pager[T any] = func(ctx context.Context, cfg aws.Config, token *string) ([]T, *string, error)

// readList is the fact that a paged call returns, read to its last page.
func readList[T any](ctx context.Context, s *cloud.Session, name string, page pager[T]) ([]T, error) {
	return cloud.Read(ctx, s, name, func(ctx context.Context, cfg aws.Config) ([]T, error) {
		return cloud.Pages(ctx, func(token *string) ([]T, *string, error) { return page(ctx, cfg, token) })
	})
}

// readCall is the fact that one call returns. It is nil when AWS answers with one of the codes that mean "there is none".
func readCall[Out any](ctx context.Context, s *cloud.Session, name string,
	call func(context.Context, aws.Config) (*Out, error), absent ...string,
) (*Out, error) {
	return cloud.Read(ctx, s, name, func(ctx context.Context, cfg aws.Config) (*Out, error) {
		out, err := call(ctx, cfg)
		if cloud.HasCode(err, absent...) {
			return nil, nil
		}
		return out, err
	})
}

// concurrently runs independent reads, and returns the error of the first that has one.
func concurrently(ctx context.Context, reads ...func() error) error {
	_, err := cloud.Map(ctx, reads, func(_ context.Context, read func() error) (struct{}, error) { return struct{}{}, read() })
	return err
}
