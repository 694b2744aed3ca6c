package sshconn

import "fmt"

// failure is an error with its likely fix.
type failure struct {
	error
	hint      string
	permanent bool
}

func (f *failure) Unwrap() error { return f.error }

// Hint is the likely next step.
func (f *failure) Hint() string { return f.hint }

// Permanent reports whether trying again later is pointless.
func (f *failure) Permanent() bool { return f.permanent }

// passing is a failure that may go away, as when a host has finished booting.
func passing(hint, format string, args ...any) error {
	return &failure{error: fmt.Errorf(format, args...), hint: hint}
}

// permanent is a failure that only the user can mend.
func permanent(hint, format string, args ...any) error {
	return &failure{error: fmt.Errorf(format, args...), hint: hint, permanent: true}
}
