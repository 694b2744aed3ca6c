package sshconn

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/ssh"
)

// login chooses, one at a time, what to offer a server, and remembers it for the error message.
type login struct {
	dialer *Dialer
	hop    *hop
	trust  *trust
	wire   *wire

	nextIdentity func() (identity, bool)
	finish       func()
	offered      []string
	notes        []string     // on what could not be offered
	locked       *key         // that a passphrase would have let us use
	signing      *atomic.Bool // the agent is at work
}

func (d *Dialer) newLogin(h *hop, trust *trust, w *wire, signing *atomic.Bool) *login {
	l := &login{dialer: d, hop: h, trust: trust, wire: w, signing: signing}
	l.nextIdentity, l.finish = iter.Pull(l.identities())
	return l
}

// next is called after each refusal, and after each success that the server deems partial.
func (l *login) next(state *ssh.ClientAuthContext) (ssh.AuthMethod, error) {
	if l.wire.broken.Load() { // the library reports a lost connection as one more refusal
		return nil, io.ErrUnexpectedEOF
	}
	for _, method := range l.hop.Methods {
		if !slices.Contains(state.AllowedMethods, method) {
			continue
		}
		if method == "publickey" {
			if id, ok := l.nextIdentity(); ok {
				l.offered = append(l.offered, id.name)
				return ssh.PublicKeys(id.signer), nil
			}
			continue
		}
		name := fmt.Sprintf("%s (%s)", envPassword, method)
		if l.dialer.password == "" || slices.Contains(l.offered, name) {
			continue
		}
		if l.trust.suspect.Load() {
			l.note("the password was held back because the host key has changed")
			continue
		}
		l.offered = append(l.offered, name)
		if method == "password" {
			return ssh.Password(l.dialer.password), nil
		}
		return l.dialogue(), nil
	}
	return nil, l.refused(state)
}

// dialogue gives the password for the first hidden question, and has no answer to any other.
func (l *login) dialogue() ssh.AuthMethod {
	given := false
	return ssh.KeyboardInteractive(func(_, _ string, questions []string, echoed []bool) (answers []string, err error) {
		for i, question := range questions {
			if given || echoed[i] {
				l.note("it asked %q, which cannot be answered unattended", question)
				return nil, errors.New("no answer")
			}
			answers, given = append(answers, l.dialer.password), true
		}
		return answers, nil
	})
}

func (l *login) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(l.notes, note) {
		l.notes = append(l.notes, note)
	}
}

// account says what was offered, and what could not be.
func (l *login) account() string {
	tried := "there was nothing to offer"
	if len(l.offered) > 0 {
		tried = "offered " + strings.Join(l.offered, ", ")
	}
	return strings.Join(append([]string{tried}, l.notes...), "; ")
}

func (l *login) refused(state *ssh.ClientAuthContext) error {
	who := l.hop.User + "@" + l.hop.address()
	if l.locked != nil {
		return permanent("set "+envPassphrase+", or add the key to ssh-agent", "cannot log in as %s: %w",
			who, &lockedError{key: l.locked, wrong: l.dialer.passphrase != "", mayAsk: !l.hop.BatchMode})
	}
	hint := "check the user, and that the key is in that user's authorized_keys"
	switch {
	case !slices.Contains(state.AllowedMethods, "publickey"):
		hint = "set " + envPassword + " to that user's password"
	case len(l.offered) == 0:
		hint = "name a key with -i, put one in " + envKey + " or in ssh-agent, or set " + envPassword
	}
	// A host that is booting may not have its keys yet, so a refusal may pass. Having nothing to offer will not.
	return &failure{hint: hint, permanent: len(l.offered) == 0,
		error: fmt.Errorf("permission denied for %s, which takes %q: %s", who, strings.Join(state.AllowedMethods, ","), l.account())}
}
