package engine

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/inventory"
	"github.com/punchlist-dev/punchlist/harness/internal/plan"
	"github.com/punchlist-dev/punchlist/harness/internal/sandbox"
	"github.com/punchlist-dev/punchlist/harness/internal/sources"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/secret"
)

// hideEnvironment masks the credentials that Punchlist itself is given, should a local command print its environment.
func (r *Run) hideEnvironment() {
	for _, name := range []string{
		"PUNCHLIST_SUDO_PASSWORD", "PUNCHLIST_SSH_PASSWORD", "PUNCHLIST_SSH_PASSPHRASE", "PUNCHLIST_SSH_KEY", "PUNCHLIST_WEBHOOK",
	} {
		r.secrets.Add(os.Getenv(name))
	}
	const shortestRealKey = 20 // stand-ins such as "testing" would mask ordinary words
	for _, name := range []string{"AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"} {
		if value := os.Getenv(name); len(value) >= shortestRealKey {
			r.secrets.Add(value)
		}
	}
}

func (r *Run) sourceOptions(aws *cloud.Access, early bool) sources.Options {
	o := sources.Options{Store: r.store, AWS: aws, Early: early}
	for _, file := range r.Config.Vars {
		o.Files = append(o.Files, string(file))
	}
	for _, pair := range r.Config.Var {
		o.Pairs = append(o.Pairs, string(pair))
	}
	return o
}

func (r *Run) loadVariables() error {
	return sources.Local(r.Config.Variables, r.sourceOptions(nil, false))
}

// earlyLookup knows only what needs no connection.
func (r *Run) earlyLookup(provisioning bool) plan.Lookup {
	late := r.lookup(nil)
	return func(ref string) (string, error) {
		value, err := late(ref)
		missing := plan.Missing(err)
		if missing != "" && r.Config.Variables.Awaits(missing) || provisioning && strings.HasPrefix(missing, "output.") {
			return "", plan.ErrLater
		}
		if strings.HasPrefix(missing, "output.") && len(r.Config.Stages) > 0 {
			err = fmt.Errorf("%w; it needs --provision, or `outputs:` in the config", err)
		}
		return value, err
	}
}

// lookup resolves variables for a host, or for none; then those that a host may supply have to wait.
func (r *Run) lookup(host *inventory.Host) plan.Lookup {
	return func(ref string) (string, error) {
		space, path, _ := strings.Cut(ref, ".")
		if host != nil && (space == "var" || space == "host") {
			if value, ok := r.hostValue(host, space, path); ok {
				return value, nil
			}
		}
		switch value, err := r.store.Lookup(ref); {
		case err == nil:
			return value.String(), nil
		case host == nil && (space == "host" || space == "var" && (r.inSandbox() && sandbox.Supplies(path) || r.Config.Inventory.Supplies(path))):
			return "", plan.ErrLater
		case host != nil:
			return "", fmt.Errorf("%w (for the host %s)", err, host.Name)
		default:
			return "", err
		}
	}
}

func (r *Run) hostValue(host *inventory.Host, space, path string) (string, bool) {
	switch {
	case space == "host" && path == "name":
		return host.Name, true
	case space == "host" && path == "address":
		return cmp.Or(map[string]string{"local": "127.0.0.1"}[host.Endpoint.Address], host.Endpoint.Address), true
	}
	value, ok := vars.Find(host.Vars, path)
	if ok && secret.Named(path) {
		r.store.Hide(value)
	}
	return value.String(), ok && value.Kind != vars.Null
}

// expand puts variables into settings, in place.
func (r *Run) expand(texts ...*string) error {
	for _, text := range texts {
		expanded, err := r.store.Expand(*text)
		if err != nil {
			return err
		}
		*text = expanded
	}
	return nil
}
