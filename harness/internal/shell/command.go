package shell

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/probe"
)

// noiseMargin is room, beyond the limit, for what rc files print before a command's own output.
const noiseMargin = 64 << 10

// Run runs a command once: whatever happens to the connection, it is never sent again.
func (m machine) Run(ctx context.Context, command phrase.Text) (probe.Answer, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	defer m.trace(time.Now(), "run "+command.String())
	m.facts = nil
	answer, err := m.runInShell(ctx, command)
	if errors.Is(err, errNoShell) && m.user == "" {
		answer, err = m.runPlain(ctx, command)
	}
	if err == nil && max(len(answer.Stdout), len(answer.Stderr)) > m.options.Limit {
		err = errTooLarge
	}
	if errors.Is(err, errLost) {
		err = fmt.Errorf("%w while the command ran; it may have had its effect, and is not repeated", err)
	}
	if err != nil {
		return probe.Answer{}, m.pastLimit(err, "the command")
	}
	return answer, nil
}

func (m machine) runInShell(ctx context.Context, command phrase.Text) (probe.Answer, error) {
	if m.courier != nil && m.options.Secrets.In(command.String()) {
		return probe.Answer{}, errors.New("the command holds a secret, which Systems Manager would keep in its history; it was not sent")
	}
	text, exports, err := PlaceValues(command)
	if err != nil {
		return probe.Answer{}, err
	}
	if m.booting() {
		// A command is sent only once, so the waiting is done with a job that does nothing.
		if _, err := m.exchange(ctx, "", job{}); err != nil {
			return probe.Answer{}, err
		}
	}
	mark := rand.Text()
	args := probe.Quote(text) + " " + mark
	body := "_pl_run " + args + "\n"
	if m.courier != nil {
		body = "(_pl_login " + args + "); _pl_mark $?\n" // no later job shares its streams
	}
	all, err := m.exchange(ctx, m.user, job{body: exports + body, frames: 1})
	if err != nil {
		return probe.Answer{}, err
	}
	answer := all[0]
	if !strings.Contains(answer.Stdout, mark+"\n") {
		// The status and the silence are not the command's, so they must not be judged.
		return probe.Answer{}, answer.Unexpected("the login shell ended before the command started")
	}
	for _, output := range []*string{&answer.Stdout, &answer.Stderr} {
		if _, own, found := strings.Cut(*output, mark+"\n"); found {
			*output = own
		}
	}
	return answer, nil
}

// runPlain is for a host without a POSIX shell. Its quoting rules are unknown, so only plain values may go in.
func (h *Host) runPlain(ctx context.Context, command phrase.Text) (probe.Answer, error) {
	for _, part := range command {
		if part.Kind == phrase.Data && (strings.ContainsFunc(part.Value, needsQuoting) || h.options.Secrets.In(part.Value)) {
			return probe.Answer{}, errors.New("on a host without a POSIX shell, a variable in a command " +
				`may hold only letters, digits and _-./:\, and no secret`)
		}
	}
	if err := h.patiently(ctx, func() error { return h.connect(ctx) }); err != nil {
		return probe.Answer{}, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, h.options.Timeout, errTimeout)
	defer cancel()
	process, err := h.conn.Start(ctx, command.String())
	if err != nil {
		h.disconnect()
		return probe.Answer{}, fmt.Errorf("starting the command: %w", err)
	}
	defer process.Close()
	_ = process.Stdin().Close()

	var answer probe.Answer
	group, failed := errgroup.WithContext(ctx)
	for into, from := range map[*string]io.Reader{&answer.Stdout: process.Stdout(), &answer.Stderr: process.Stderr()} {
		group.Go(func() error {
			data, err := io.ReadAll(io.LimitReader(from, int64(h.options.Limit)+1))
			if *into = string(data); len(data) > h.options.Limit {
				return errTooLarge
			}
			return err
		})
	}
	group.Go(func() (err error) {
		if answer.Status, err = process.Wait(); err != nil {
			return errLost
		}
		return nil
	})
	go func() { _ = group.Wait() }() // its error is the cause below
	<-failed.Done()                  // also when all three have ended well
	if err := context.Cause(failed); !errors.Is(err, context.Canceled) || ctx.Err() != nil {
		h.disconnect()
		return probe.Answer{}, err
	}
	return answer, nil
}

func needsQuoting(r rune) bool {
	return !strings.ContainsRune(`_-./:\0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ`, r)
}
