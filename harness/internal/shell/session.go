package shell

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

const (
	// drainGrace is how long a command's pipes may stay open after it has exited. Past it, a background child holds them.
	drainGrace = time.Second
	stopGrace  = 5 * time.Second
)

var errNoShell = errors.New("the host has no POSIX shell, so this step is not supported there (`I run` is)")

// downError says that the host as a whole does not answer, so that nothing more should be asked of it.
type downError struct{ error }

func (e downError) Unwrap() error { return e.error }

// session is the long-lived /bin/sh on a host. Jobs run in its background, so that it can always be told to end one.
type session struct {
	conn    transport.Conn
	process transport.Process
	options *Options
	nonce   string
	answers *answers
	unsent  string
	proven  bool // the shell has answered
	spoiled bool // something may still write to its streams, so it cannot be used again
}

func startSession(ctx context.Context, conn transport.Conn, options *Options) (*session, error) {
	ctx, cancel := context.WithTimeout(ctx, options.Timeout)
	defer cancel()
	process, err := conn.Start(ctx, "exec /bin/sh")
	if err != nil {
		return nil, err
	}
	s := &session{conn: conn, process: process, options: options, nonce: rand.Text(), answers: newAnswers()}
	s.unsent = greeting(s.nonce, options.SudoPassword)
	// The margin is for a command's start mark and rc noise; Run applies the exact limit.
	limit := options.Limit + noiseMargin
	go s.answers.stdout.fill(process.Stdout(), s.nonce, limit)
	go s.answers.stderr.fill(process.Stderr(), s.nonce, limit)
	return s, nil
}

// usable is false for a session that has ended while it was idle, before anything is entrusted to it.
func (s *session) usable() bool {
	f, _ := s.answers.stdout.peek()
	return !s.spoiled && !f.last
}

// send does not wait, because a stalled host takes no more input. A write that fails shows as missing answers.
func (s *session) send(script string) {
	script, s.unsent = s.unsent+script, ""
	go func() { _, _ = io.WriteString(s.process.Stdin(), script) }()
}

func (s *session) run(ctx context.Context, j job) ([]probe.Answer, error) {
	s.send(j.script(s.nonce) + " </dev/null &\n")
	if err := s.begin(ctx); err != nil {
		s.spoiled = true
		return nil, err
	}
	all, err := collect(j, func() (string, probe.Answer, error) { return s.next(ctx) })
	_, refused := errors.AsType[sudoError](err)
	_, down := errors.AsType[downError](err)
	switch {
	case err == nil:
		tag, _, _ := s.answers.next(ctx, drainGrace)
		s.spoiled = tag != tagDone
	case refused:
	case down || errors.Is(err, errLost):
		s.spoiled = true
	default:
		s.stop(j)
	}
	return all, err
}

func (s *session) begin(ctx context.Context) error {
	_, said, err := s.answers.next(ctx, s.options.Timeout)
	switch {
	case err == nil:
		s.proven = true
	case errors.Is(err, errTimeout), errors.Is(err, errTooLarge):
		return downError{fmt.Errorf("the host's shell did not answer within %s", s.options.Timeout)}
	case errors.Is(err, errLost) && !s.proven:
		return s.neverStarted(said)
	}
	return err
}

// neverStarted tells a host that has no /bin/sh from an account that may not use it.
func (s *session) neverStarted(said probe.Answer) error {
	text := strings.TrimSpace(said.Stdout + said.Stderr)
	giveUp := time.AfterFunc(stopGrace, func() { _ = s.conn.Close() })
	defer giveUp.Stop()
	status, err := s.process.Wait()
	if err != nil {
		return errLost
	}
	const notFound = 127
	if status == notFound || strings.Contains(text, "not recognized") || strings.Contains(text, "CommandNotFound") ||
		strings.Contains(text, "'exec'") || strings.Contains(text, `"exec"`) { // cmd.exe in other languages
		return errNoShell
	}
	return downError{step.WithHint(fmt.Errorf("logged in, but the shell ended at once with status %d: %s", status, text),
		"the account needs a login shell that can run /bin/sh")}
}

// next waits for a frame. It asks the host for a sign of life half-way, so that a dead host
// costs one timeout in all, while a slow probe or command costs only its own answer.
func (s *session) next(ctx context.Context) (string, probe.Answer, error) {
	half := s.options.Timeout / 2
	tag, answer, err := s.answers.next(ctx, half)
	if !errors.Is(err, errTimeout) {
		return tag, answer, err
	}
	pingCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	alive := make(chan struct{})
	go func() {
		if s.conn.Ping(pingCtx) == nil {
			close(alive)
		}
	}()
	if tag, answer, err = s.answers.next(ctx, half); errors.Is(err, errTimeout) {
		select {
		case <-alive:
		default:
			err = downError{fmt.Errorf("the host stopped answering (nothing within %s)", s.options.Timeout)}
		}
	}
	return tag, answer, err
}

// stop ends the job's processes, first those of the user that it became.
func (s *session) stop(j job) {
	s.spoiled = true
	script := "_pl_end $!\n"
	if j.user != "" {
		script = become(j.user, s.nonce, "_pl_end ") + "$!\n" + script
	}
	s.send(script + "_pl_mark " + tagEnded + "\n")
	s.answers.skipTo(tagEnded, stopGrace)
}

func (s *session) close() { _ = s.process.Close() }
