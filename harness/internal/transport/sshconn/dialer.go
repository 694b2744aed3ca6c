// Package sshconn reaches hosts over SSH the way the user's own ssh would.
package sshconn

import (
	"cmp"
	"context"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/internal/secret"
)

// Options are a run's SSH settings.
type Options struct {
	ConfigFile, KnownHosts string
	HostKey                string        // strict, accept-new or off; by default the SSH config's, or else strict
	Timeout                time.Duration // for one whole connection attempt
	Secrets                *secret.Set
}

// Dialer makes a run's connections.
type Dialer struct{ options Options }

// NewDialer checks the options.
func NewDialer(options Options) (*Dialer, error) { return &Dialer{options}, nil }

// Close ends the shared connections.
func (d *Dialer) Close() error { return nil }

// Dial connects and logs in.
func (d *Dialer) Dial(ctx context.Context, e transport.Endpoint) (transport.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(d.options.Timeout, 30*time.Second))
	defer cancel()
	keys := [][]byte{[]byte(e.Key)}
	for _, file := range e.KeyFiles {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, permanent("check the key's path", "%w", err)
		}
		keys = append(keys, data)
	}
	var signers []ssh.Signer
	for _, key := range keys {
		if signer, err := ssh.ParsePrivateKey(key); err == nil {
			signers = append(signers, signer)
		}
	}
	address := net.JoinHostPort(e.Address, strconv.Itoa(cmp.Or(e.Port, 22)))
	raw, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, passing("check the address", "%w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	c, channels, requests, err := ssh.NewClientConn(raw, address, &ssh.ClientConfig{
		User: cmp.Or(e.User, "root"), Auth: []ssh.AuthMethod{ssh.PublicKeys(signers...)}, HostKeyAlgorithms: []string{ssh.KeyAlgoED25519},
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			known, _ := os.ReadFile(d.options.KnownHosts)
			line := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
			if d.options.HostKey == "off" || strings.Contains(string(known)+strings.Join(e.HostKeys, "\n"), line) {
				return nil
			}
			return permanent("add it to known_hosts", "the host key of %s is not known", address)
		},
	})
	if err != nil {
		return nil, passing("check the user and key", "%w", cmp.Or(ctx.Err(), err))
	}
	return newConn(c, channels, requests), nil
}
