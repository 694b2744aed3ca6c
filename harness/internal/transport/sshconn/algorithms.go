package sshconn

import (
	"fmt"

	"golang.org/x/crypto/ssh"

	"github.com/punchlist-dev/punchlist/harness/internal/transport/sshconfig"
)

// chooseAlgorithms leaves the weak ones out unless the config asks for them.
func chooseAlgorithms(h *sshconfig.Host) (chosen ssh.Algorithms, err error) {
	choose := func(keyword string, list sshconfig.Algorithms, usual, weak []string) []string {
		names := list.Choose(usual, weak)
		if len(names) == 0 { // which the library would take for "any"
			err = fmt.Errorf("`%s %s` leaves no algorithm that is supported", keyword, list)
		}
		return names
	}
	usual, weak := ssh.SupportedAlgorithms(), ssh.InsecureAlgorithms()
	// As in ssh, so that a server shows both of us the same key.
	usual.HostKeys = sshconfig.Algorithms("^ssh-ed25519*,ecdsa-*").Choose(usual.HostKeys, nil)
	chosen.HostKeys = choose("HostKeyAlgorithms", h.HostKeyAlgorithms, usual.HostKeys, weak.HostKeys)
	chosen.KeyExchanges = choose("KexAlgorithms", h.KeyExchanges, usual.KeyExchanges, append(weak.KeyExchanges, "curve25519-sha256@libssh.org"))
	chosen.Ciphers = choose("Ciphers", h.Ciphers, usual.Ciphers, weak.Ciphers)
	chosen.MACs = choose("MACs", h.MACs, usual.MACs, weak.MACs)
	return chosen, err
}
