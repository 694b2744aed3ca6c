package cloud

import (
	"cmp"
	"context"
	"errors"

	"golang.org/x/sync/errgroup"
)

// Pages reads a list to its end. page gets nil at first, and then the token that it last returned, until that is
// nil or empty. An empty page does not end the list; a token that comes twice is an error.
func Pages[T any, Token comparable](ctx context.Context, page func(token *Token) ([]T, *Token, error)) ([]T, error) {
	var all []T
	var token *Token
	var none Token
	seen := map[Token]bool{}
	for ctx.Err() == nil {
		items, next, err := page(token)
		if err != nil {
			return nil, err
		}
		all = append(all, items...)
		if next == nil || *next == none {
			return all, nil
		}
		if seen[*next] {
			return nil, errors.New("AWS repeated a page token, so the list could not be read to its end")
		}
		seen[*next], token = true, next
	}
	return nil, context.Cause(ctx)
}

// Map applies read to all items, a few at a time, and returns the results in order or the first item's error.
// One error does not cancel the other reads, whose facts other steps may want.
func Map[T, R any](ctx context.Context, items []T, read func(context.Context, T) (R, error)) ([]R, error) {
	const atOnce = 10 // the idle connections that the SDK keeps for one host
	results, errs := make([]R, len(items)), make([]error, len(items))
	var group errgroup.Group
	group.SetLimit(atOnce)
	for i, item := range items {
		group.Go(func() error {
			if errs[i] = context.Cause(ctx); errs[i] == nil {
				results[i], errs[i] = read(ctx, item)
			}
			return errs[i]
		})
	}
	if group.Wait() != nil {
		return nil, cmp.Or(errs...)
	}
	return results, nil
}
