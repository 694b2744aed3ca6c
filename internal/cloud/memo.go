package cloud

import (
	"context"
	"sync"
)

// memo works out each key's value once, however many ask at the same time.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	done  chan struct{}
	kept  bool // false when whoever worked on it was cancelled, which says nothing about the value
	value V
	err   error
}

func (m *memo[K, V]) get(ctx context.Context, key K, work func() (V, error)) (V, error) {
	for ctx.Err() == nil {
		e, first := m.entry(key)
		if first {
			defer m.finish(key, e)
			e.value, e.err = work()
			e.kept = e.err == nil || ctx.Err() == nil
			return e.value, e.err
		}
		select {
		case <-e.done:
			if e.kept {
				return e.value, e.err
			}
		case <-ctx.Done():
		}
	}
	var none V
	return none, context.Cause(ctx)
}

func (m *memo[K, V]) entry(key K) (e *entry[V], first bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e, ok := m.entries[key]; ok {
		return e, false
	}
	if m.entries == nil {
		m.entries = map[K]*entry[V]{}
	}
	e = &entry[V]{done: make(chan struct{})}
	m.entries[key] = e
	return e, true
}

func (m *memo[K, V]) finish(key K, e *entry[V]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !e.kept && m.entries[key] == e {
		delete(m.entries, key)
	}
	close(e.done)
}

func (m *memo[K, V]) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.entries = nil
}

func (m *memo[K, V]) forgetErrors() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for key, e := range m.entries {
		select {
		case <-e.done:
			if e.err != nil {
				delete(m.entries, key)
			}
		default:
		}
	}
}
