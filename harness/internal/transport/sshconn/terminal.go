package sshconn

import (
	"context"
	"fmt"
	"os"

	"golang.org/x/term"

	"github.com/punchlist-dev/punchlist/internal/terminal"
)

// askOnTerminal reads a secret without showing it. Like ssh, it uses the terminal even when the streams are redirected.
func askOnTerminal(ctx context.Context, prompt string) (string, error) {
	in, out := os.Stdin, os.Stderr
	if tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0); err == nil {
		defer tty.Close()
		in, out = tty, tty
	}
	fd := int(in.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	defer terminal.Hold()()
	_, _ = fmt.Fprint(out, "\n", prompt)
	defer fmt.Fprintln(out)
	typed := make(chan []byte, 1)
	go func() {
		answer, _ := term.ReadPassword(fd) // no answer is an empty one
		typed <- answer
	}()
	select {
	case answer := <-typed:
		return string(answer), nil
	case <-ctx.Done():
		_ = term.Restore(fd, state) // or Ctrl-C would leave the terminal without echo
		return "", ctx.Err()
	}
}
