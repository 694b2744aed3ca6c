//go:build !unix

package sshserver

import (
	"context"
	"fmt"
	"io"
)

func (*Server) shell(_ context.Context, _ string, _ io.Reader, _, stderr io.Writer) int {
	_, _ = fmt.Fprintln(stderr, "this system has no /bin/sh")
	return 127
}
