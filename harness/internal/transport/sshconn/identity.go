package sshconn

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"net"
	"slices"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

// identity is a key or a certificate to offer.
type identity struct {
	name   string
	signer ssh.Signer
}

// keyAgent is what an agent holds.
type keyAgent struct {
	signers []ssh.Signer
	err     error
}

func (d *Dialer) openAgent(socket string) keyAgent {
	c, err := new(net.Dialer).DialContext(d.life, "unix", socket)
	if err != nil {
		return keyAgent{err: err}
	}
	context.AfterFunc(d.life, func() { _ = c.Close() })
	signers, err := agent.NewClient(c).Signers()
	return keyAgent{signers, err}
}

// identities yields the most likely first, since each one costs a round trip and one of the server's six tries.
// An agent is asked, and a file is read, only when those before it have failed.
func (l *login) identities() iter.Seq[identity] {
	return func(yield func(identity) bool) {
		offered := map[string]bool{}
		offer := func(candidates []identity) bool {
			for _, id := range candidates {
				if blob := string(id.signer.PublicKey().Marshal()); !offered[blob] {
					if offered[blob] = true; !yield(id) {
						return false
					}
				}
			}
			return true
		}
		var named []*key
		for _, path := range l.hop.IdentityFiles {
			named = append(named, l.dialer.fileKey(path))
		}
		if l.hop.isTarget {
			named = slices.Concat(l.hop.keys, named)
		} else {
			named = append(named, l.hop.keys...)
		}
		for _, k := range named {
			if !offer(l.fromKey(k)) {
				return
			}
		}
		if !l.hop.IdentitiesOnly {
			for _, signer := range l.agentSigners() {
				if !offer(l.certified(l.fromAgent("the agent's "+describe(signer.PublicKey()), signer), "")) {
					return
				}
			}
		}
		if l.hop.isTarget && len(l.hop.keys) > 0 { // as with ssh -i
			return
		}
		for _, path := range l.hop.DefaultIdentityFiles {
			if k := l.dialer.fileKey(path); !errors.Is(k.err, fs.ErrNotExist) && !offer(l.fromKey(k)) {
				return
			}
		}
	}
}

func (l *login) agentSigners() []ssh.Signer {
	if l.hop.Agent == "" {
		return nil
	}
	l.signing.Store(true)
	defer l.signing.Store(false)
	held := l.dialer.agents.get(l.hop.Agent, func() keyAgent { return l.dialer.openAgent(l.hop.Agent) })
	if held.err != nil {
		l.note("the SSH agent cannot be reached: %v", held.err)
	}
	return held.signers
}

func (l *login) fromAgent(name string, signer ssh.Signer) identity {
	return identity{name, lateSigner{signer.PublicKey(), func(use func(ssh.AlgorithmSigner) error) error {
		l.signing.Store(true)
		defer l.signing.Store(false)
		err := use(signer.(ssh.AlgorithmSigner))
		if err != nil {
			l.note("the SSH agent would not sign with %s: %v", name, err)
		}
		return err
	}}}
}

// fromKey turns to the agent for a key that it cannot sign with by itself.
func (l *login) fromKey(k *key) []identity {
	if signer := k.ready(); signer != nil {
		return l.certified(identity{k.name, signer}, k.path)
	}
	if k.public == nil && k.err == nil { // the old format hides even the public half
		if signer := l.unlock(k); signer != nil {
			return l.certified(identity{k.name, signer}, k.path)
		}
		return nil
	}
	var held []identity
	if k.public != nil {
		for _, signer := range l.agentSigners() {
			public, _ := ssh.ParsePublicKey(signer.PublicKey().Marshal()) // one of an unknown type matches nothing
			if cert, ok := public.(*ssh.Certificate); ok && sameKey(cert.Key, k.public) {
				held = slices.Insert(held, 0, l.fromAgent("the agent's certificate for "+k.name, signer))
			} else if sameKey(public, k.public) {
				held = append(held, l.certified(l.fromAgent(k.name, signer), k.path)...)
			}
		}
	}
	if held != nil {
		return held
	}
	if k.err != nil {
		l.note("%v", k.unusable())
		return nil
	}
	return l.certified(identity{k.name, lateSigner{k.public, func(use func(ssh.AlgorithmSigner) error) error {
		if signer := l.unlock(k); signer != nil {
			return use(signer.(ssh.AlgorithmSigner))
		}
		l.locked = k // the one that a server wants comes before any that it might
		return errors.New("the key is locked")
	}}}, k.path)
}

func (l *login) unlock(k *key) ssh.Signer {
	signer := k.unlock(l.dialer.passphrase)
	if signer == nil && l.locked == nil {
		l.locked = k
	}
	return signer
}

// certified puts a key's certificates in front of it: those of the config, and the one beside its file.
func (l *login) certified(id identity, path string) (all []identity) {
	files := slices.Clone(l.hop.CertificateFiles)
	if path != "" {
		files = append(files, path+"-cert.pub")
	}
	for i, file := range files {
		list := l.dialer.publicKeys.get(file, func() publicKeys { return readPublicKeys(file) })
		if list.err != nil && (i < len(l.hop.CertificateFiles) || !errors.Is(list.err, fs.ErrNotExist)) {
			l.note("cannot use a certificate: %v", list.err)
		}
		for _, public := range list.keys {
			cert, ok := public.(*ssh.Certificate)
			if !ok {
				continue
			}
			if signer, err := ssh.NewCertSigner(cert, id.signer); err == nil { // or else it is another key's
				all = append(all, identity{file + lapsed(cert), signer})
			}
		}
	}
	return append(all, id)
}

func lapsed(cert *ssh.Certificate) string {
	if cert.ValidBefore > uint64(time.Now().Unix()) {
		return ""
	}
	return fmt.Sprintf(" (expired %s)", time.Unix(int64(cert.ValidBefore), 0).UTC().Format(time.RFC3339))
}
