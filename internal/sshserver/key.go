package sshserver

import (
	"crypto/ed25519"
	"encoding/pem"
	"strings"

	"golang.org/x/crypto/ssh"
)

// Key is a throw-away Ed25519 key pair.
type Key struct {
	Signer  ssh.Signer
	Private string // in PEM
	Public  string // as in authorized_keys, without a line end
}

// NewKey generates a key pair.
func NewKey() (Key, error) {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return Key{}, err
	}
	signer, err := ssh.NewSignerFromKey(private)
	if err != nil {
		return Key{}, err
	}
	block, err := ssh.MarshalPrivateKey(private, "")
	if err != nil {
		return Key{}, err
	}
	public := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(signer.PublicKey())))
	return Key{Signer: signer, Private: string(pem.EncodeToMemory(block)), Public: public}, nil
}
