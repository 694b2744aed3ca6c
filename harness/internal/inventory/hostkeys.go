package inventory

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	"golang.org/x/crypto/ssh"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/cloud"
)

// pin sets the only host keys that a member may show. Finding none is an error, never a fall back to known_hosts.
func (r resolver) pin(ctx context.Context, m *member, g Group) (err error) {
	e := &m.Endpoint
	if g.HostKey == nil || e.Address == local || strings.HasPrefix(e.Address, ssmScheme) {
		return nil
	}
	value := *g.HostKey
	if value.Text == "console" {
		e.HostKeys, err = r.consoleKeys(ctx, m.instance, g.Region)
		return err
	}
	if value.Kind == vars.Map {
		labels := []string{m.instance, e.Address, m.Name}
		at := slices.IndexFunc(labels, func(label string) bool { _, ok := value.Keys[label]; return ok })
		if at < 0 {
			return fmt.Errorf("it has no entry for %s, or for its address %s", m.Name, e.Address)
		}
		value = value.Keys[labels[at]]
	}
	items := value.Items
	if value.Kind != vars.List {
		items = []vars.Value{value}
	}
	for _, item := range items {
		keys := publicKeys(item.Text)
		if len(keys) == 0 {
			return errNoKey
		}
		e.HostKeys = append(e.HostKeys, keys...)
	}
	if len(e.HostKeys) == 0 {
		return errNoKey
	}
	return nil
}

var errNoKey = errors.New(`expected console, or public keys such as "ssh-ed25519 AAAA…"`)

// publicKeys finds the keys in text, whatever stands before them on their lines: a host's name, or a console's prefix.
func publicKeys(text string) (keys []string) {
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0][0] == '#' || words[0][0] == '@' { // a comment, a revoked key or an authority
			continue
		}
		for i := 1; i < len(words); i++ {
			candidate := words[i-1] + " " + words[i]
			if key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(candidate)); err == nil && key.Type() == words[i-1] {
				keys = append(keys, candidate)
			}
		}
	}
	return keys
}

// consoleKeys reads the host keys that cloud-init prints at an instance's first boot.
func (r resolver) consoleKeys(ctx context.Context, id, region string) (keys []string, err error) {
	if id == "" {
		return nil, errors.New("console works only for EC2 instances that are found through AWS or named by their ids")
	}
	cfg, err := r.AWS.Session(cloud.Place{Region: region}).Config(ctx)
	if err != nil {
		return nil, err
	}
	get := ec2.NewFromConfig(cfg).GetConsoleOutput
	err = r.patiently(ctx, func(bool) error {
		// The buffered output comes minutes late, and only Nitro instances give the latest.
		for _, latest := range []*bool{aws.Bool(true), nil} {
			out, err := get(ctx, &ec2.GetConsoleOutputInput{InstanceId: &id, Latest: latest})
			if latest != nil && cloud.HasCode(err, "UnsupportedOperation") {
				continue
			}
			if err != nil {
				return cloud.Plain(err)
			}
			text, err := base64.StdEncoding.DecodeString(aws.ToString(out.Output))
			if err != nil {
				return fmt.Errorf("the console output of %s: %w", id, err)
			}
			if keys = announcedKeys(string(text)); len(keys) > 0 {
				return nil
			}
		}
		return startingError{fmt.Errorf("the console output of %s shows no host keys; cloud-init prints them near the end of the first boot", id)}
	})
	return keys, err
}

// announcedKeys reads the last whole block of host keys. Users' keys are on the console too, outside it.
func announcedKeys(console string) []string {
	end := strings.LastIndex(console, "-----END SSH HOST KEY KEYS-----")
	start := strings.LastIndex(console[:max(end, 0)], "-----BEGIN SSH HOST KEY KEYS-----")
	if start < 0 {
		return nil
	}
	return publicKeys(console[start:end])
}
