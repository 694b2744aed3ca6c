package sshconn

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"golang.org/x/crypto/ssh"

	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/internal/textfile"
)

// key is a private key. It is decrypted only once a server has said that it would accept it.
type key struct {
	name   string
	path   string        // unless it was given as text
	public ssh.PublicKey // if it can be known without decrypting
	err    error         // why only an agent could sign with it

	mu        sync.Mutex
	signer    ssh.Signer
	encrypted []byte
	tried     bool // the passphrase of the environment
	asked     bool
}

// givenKeys loads the keys that were named for this run. Unlike those of the config, they must be usable.
func (d *Dialer) givenKeys(e transport.Endpoint) (keys []*key, err error) {
	if e.Key != "" {
		keys = append(keys, d.textKey("the key given for the host", e.Key))
	}
	for _, path := range e.KeyFiles {
		keys = append(keys, d.fileKey(path))
	}
	if d.key != "" {
		keys = append(keys, d.textKey("the key in "+envKey, d.key))
	}
	for _, k := range keys {
		if k.err != nil && k.public == nil {
			return nil, k.unusable()
		}
	}
	return keys, nil
}

func (d *Dialer) textKey(name, text string) *key {
	return d.keys.get("\x00"+text, func() *key {
		// CI systems often hold a key on one line.
		text = strings.NewReplacer(`\r`, "", `\n`, "\n", "\r", "").Replace(text)
		d.options.Secrets.Add(text)
		return parseKey(name, text)
	})
}

func (d *Dialer) fileKey(path string) *key {
	return d.keys.get(path, func() *key {
		if strings.Contains(path, "PRIVATE KEY-----") {
			d.options.Secrets.Add(path)
			return &key{name: "a key file's name", err: errors.New("it is a key itself, which belongs in " + envKey)}
		}
		text, err := textfile.Read(path)
		k := &key{name: path, err: err}
		if err == nil {
			k = parseKey(path, text)
		}
		k.path = path
		if k.public == nil {
			if beside := readPublicKeys(path + ".pub"); len(beside.keys) > 0 {
				k.public = beside.keys[0]
			}
		}
		return k
	})
}

func parseKey(name, text string) *key {
	k, data := &key{name: name}, []byte(strings.TrimSpace(text)+"\n")
	k.signer, k.err = ssh.ParsePrivateKey(data)
	if locked, ok := errors.AsType[*ssh.PassphraseMissingError](k.err); ok {
		k.public, k.encrypted, k.err = locked.PublicKey, data, nil
	} else if k.err == nil {
		k.public = k.signer.PublicKey()
	} else if public, _, _, _, err := ssh.ParseAuthorizedKey(data); err == nil {
		k.public, k.err = public, errors.New("it is a public key, and no agent holds the private one")
	}
	return k
}

func (k *key) unusable() error {
	return permanent("give a readable private key in OpenSSH's or PEM format; a security key works through ssh-agent", "cannot use %s: %w", k.name, k.err)
}

// ready returns the signer if there is one without decrypting.
func (k *key) ready() ssh.Signer {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.signer
}

// unlock tries the passphrase of the environment, once. It returns nil while the key stays locked.
func (k *key) unlock(passphrase string) ssh.Signer {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.signer == nil && !k.tried && passphrase != "" {
		k.tried = true
		k.decrypt(passphrase)
	}
	return k.signer
}

func (k *key) decrypt(passphrase string) bool {
	signer, err := ssh.ParsePrivateKeyWithPassphrase(k.encrypted, []byte(passphrase))
	if err == nil {
		k.signer = signer
	}
	return err == nil
}

// askToUnlock asks for each key once in a run, however many hosts wait for it.
func (d *Dialer) askToUnlock(ctx context.Context, k *key) bool {
	const tries = 3
	d.asking.Lock()
	defer d.asking.Unlock()
	if k.asked || k.ready() != nil {
		return k.ready() != nil
	}
	k.asked = true
	for range tries {
		passphrase, err := d.ask(ctx, fmt.Sprintf("Passphrase for %s: ", k.name))
		if err != nil || passphrase == "" {
			break
		}
		k.mu.Lock()
		opened := k.decrypt(passphrase)
		k.mu.Unlock()
		if opened {
			d.options.Secrets.Add(passphrase)
			return true
		}
	}
	return false
}

// lockedError is a login that a passphrase may mend.
type lockedError struct {
	key    *key
	wrong  bool // the environment has one, but not this key's
	mayAsk bool
}

func (e *lockedError) Error() string {
	if e.wrong {
		return fmt.Sprintf("%s does not open %s", envPassphrase, e.key.name)
	}
	return e.key.name + " needs a passphrase"
}

// lateSigner offers a key's public half, and gets the private one only when it has to sign.
type lateSigner struct {
	public ssh.PublicKey
	sign   func(use func(ssh.AlgorithmSigner) error) error
}

func (s lateSigner) PublicKey() ssh.PublicKey { return s.public }

func (s lateSigner) Sign(rand io.Reader, data []byte) (*ssh.Signature, error) {
	return s.SignWithAlgorithm(rand, data, "")
}

func (s lateSigner) SignWithAlgorithm(rand io.Reader, data []byte, algorithm string) (signature *ssh.Signature, err error) {
	err = s.sign(func(signer ssh.AlgorithmSigner) error {
		signature, err = signer.SignWithAlgorithm(rand, data, algorithm)
		return err
	})
	return signature, err
}

// publicKeys is a file of public keys or certificates, one on each line.
type publicKeys struct {
	keys []ssh.PublicKey
	err  error
}

func readPublicKeys(path string) (list publicKeys) {
	text, err := textfile.Read(path)
	if err != nil {
		return publicKeys{err: err}
	}
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return publicKeys{err: fmt.Errorf("%s:%d: not a public key", path, i+1)}
		}
		list.keys = append(list.keys, key)
	}
	return list
}
