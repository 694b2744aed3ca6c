package step

import (
	"context"
	"errors"
)

type carrierKey struct{}

// Carry puts the way to a step's context into the plain context that godog hands its users.
func Carry(ctx context.Context, current func() *Context) context.Context {
	return context.WithValue(ctx, carrierKey{}, current)
}

// Carried returns the context that Carry put in, or nil.
func Carried(ctx context.Context) *Context {
	if current, ok := ctx.Value(carrierKey{}).(func() *Context); ok {
		return current()
	}
	return nil
}

type unknown struct{ error }

func (u unknown) Unwrap() error { return u.error }

// Unknown marks an error as "could not find out". A plain godog step's other errors are failures.
func Unknown(err error) error {
	if err == nil {
		return nil
	}
	return unknown{err}
}

// IsUnknown reports whether Unknown marked the error.
func IsUnknown(err error) bool {
	_, ok := errors.AsType[unknown](err)
	return ok
}
