package cloud_test

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/punchlist-dev/punchlist/internal/cloud"
)

func TestPages(t *testing.T) {
	items := map[string][]int{"": {1}, "b": {2, 3}}
	read := func(next map[string]string) ([]int, error) {
		return cloud.Pages(t.Context(), func(token *string) ([]int, *string, error) {
			return items[aws.ToString(token)], new(next[aws.ToString(token)]), nil
		})
	}
	if got, err := read(map[string]string{"": "empty", "empty": "b"}); err != nil || !slices.Equal(got, []int{1, 2, 3}) {
		t.Errorf("got %v, %v", got, err)
	}
	wantError(t, errorOf(read(map[string]string{"": "empty", "empty": "b", "b": "empty"})), "repeated a page token")
}

func TestMapIsConcurrentBoundedAndOrdered(t *testing.T) {
	items := make([]int, 100)
	for i := range items {
		items[i] = i
	}
	var running atomic.Int32
	var pair sync.WaitGroup
	pair.Add(2)
	got, err := cloud.Map(t.Context(), items, func(_ context.Context, i int) (int, error) {
		defer running.Add(-1)
		if running.Add(1) > 10 {
			t.Error("more than 10 at once")
		}
		if i < 2 {
			pair.Done()
			pair.Wait()
		}
		return i, nil
	})
	if err != nil || !slices.Equal(got, items) {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = cloud.Map(t.Context(), items[5:], func(_ context.Context, i int) (int, error) { return 0, fmt.Errorf("item %d failed", i) })
	wantError(t, err, "item 5 failed")
}
