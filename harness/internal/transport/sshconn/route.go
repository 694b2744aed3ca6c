package sshconn

import (
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/harness/internal/transport/sshconfig"
)

const maxHops = 10

// hop is a host to log in to, with all that is known about how.
type hop struct {
	*sshconfig.Host
	algorithms ssh.Algorithms
	via        *hop            // the bastion in front of it
	isTarget   bool            // and not a bastion
	keys       []*key          // given for the target, beyond the config
	pinned     []ssh.PublicKey // the only host keys to trust
}

func (h *hop) address() string { return net.JoinHostPort(h.Name, strconv.Itoa(h.Port)) }

// place tells servers apart, when one private address is in use behind several bastions.
func (h *hop) place() string {
	place := h.address() + " " + h.ProxyCommand
	if h.via != nil {
		place += " via " + h.via.terms()
	}
	return place
}

// terms is the same for two names of a bastion only if either's connection would do for the other.
func (h *hop) terms() string {
	return fmt.Sprintf("%s@%s %q", h.User, h.place(), [][]string{
		{h.HostKeyAlias, h.StrictHostKeyChecking}, h.UserKnownHosts, h.GlobalKnownHosts, h.RevokedHostKeys, h.IdentityFiles,
	})
}

// route works out the way to an endpoint, and refuses what is wrong with it before anything connects.
func (d *Dialer) route(ctx context.Context, e transport.Endpoint) (*hop, error) {
	if e.Port < 0 || e.Port > 65535 || strings.Trim(e.Address, "[]") == "" {
		return nil, permanent("give [USER@]HOST[:PORT]", "%q with port %d is not an address", e.Address, e.Port)
	}
	keys, err := d.givenKeys(e)
	if err != nil {
		return nil, err
	}
	config, err := d.config()
	if err != nil {
		return nil, badConfig(err)
	}
	var target *hop
	request := &sshconfig.Request{Host: strings.Trim(e.Address, "[]"), User: e.User, Port: e.Port, Jump: e.Bastion}
	for next, hops := &target, 0; request != nil; hops++ {
		if hops > maxHops {
			return nil, permanent("give the bastion its own Host block with `ProxyJump none`", "the bastions in front of %s form a loop", e.Address)
		}
		host, err := config.Resolve(ctx, *request)
		if err != nil {
			return nil, badConfig(err)
		}
		if host.User == "" {
			return nil, permanent("give USER@"+request.Host, "no user is named for %s, and the local one has no name", request.Host)
		}
		algorithms, err := chooseAlgorithms(host)
		if err != nil {
			return nil, badConfig(err)
		}
		*next = &hop{Host: host, algorithms: algorithms, isTarget: hops == 0, keys: keys}
		next, request = &(*next).via, host.Jump
	}
	for _, line := range e.HostKeys {
		pinned, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return nil, permanent("give it as in a .pub file: ssh-ed25519 AAAA…", "the host key %.40q of %s is not a public key", line, e.Address)
		}
		target.pinned = append(target.pinned, pinned)
	}
	return target, nil
}

func badConfig(err error) error {
	return permanent("correct it, or name another config with --ssh-config (`none` for no config)", "SSH config: %w", err)
}
