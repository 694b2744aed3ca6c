package sshconfig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"slices"
	"strings"
)

// criterion is one condition of a Match line.
type criterion struct {
	name, value string
	negated     bool
}

func parseCriteria(args []string) (criteria []criterion, err error) {
	for len(args) > 0 {
		var c criterion
		name, value, joined := strings.Cut(args[0], "=")
		c.name, c.negated = strings.CutPrefix(strings.ToLower(name), "!")
		c.value, args = value, args[1:]
		if !joined && c.name != "all" && c.name != "final" && c.name != "canonical" {
			if len(args) == 0 {
				return nil, fmt.Errorf("%s needs a value", name)
			}
			c.value, args = args[0], args[1:]
		}
		criteria = append(criteria, c)
	}
	return criteria, nil
}

// matches stops at the first criterion that fails, so that a later exec is not run.
func (r *resolver) matches(ctx context.Context, criteria []criterion) (bool, error) {
	for _, c := range criteria {
		if holds, err := r.holds(ctx, c); err != nil || holds == c.negated {
			return false, err
		}
	}
	return true, nil
}

func (r *resolver) holds(ctx context.Context, c criterion) (bool, error) {
	patterns, folded := strings.Split(c.value, ","), strings.Split(strings.ToLower(c.value), ",")
	switch c.name {
	case "all":
		return true, nil
	case "final", "canonical":
		return r.final, nil
	case "host":
		name, err := r.hostName()
		return Matches(strings.ToLower(name), folded...), err
	case "originalhost":
		return Matches(strings.ToLower(r.alias), folded...), nil
	case "user":
		return Matches(r.user(), patterns...), nil
	case "localuser":
		return Matches(r.local['u'], patterns...), nil
	case "tagged":
		return Matches(r.word("tag", ""), patterns...), nil
	case "sessiontype":
		return Matches("exec", patterns...), nil
	case "localnetwork":
		return onNetwork(patterns)
	case "exec":
		return r.succeeds(ctx, c.value)
	}
	return false, fmt.Errorf("the criterion %q of Match is not supported", c.name)
}

func (r *resolver) succeeds(ctx context.Context, line string) (bool, error) {
	t, err := r.tokens()
	if err == nil {
		line, err = t.expand(line, command)
	}
	if err != nil {
		return false, err
	}
	err = Shell(ctx, line).Run()
	if ctx.Err() != nil {
		return false, fmt.Errorf("%q did not finish: %w", line, ctx.Err())
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return false, nil
	}
	return err == nil, err
}

func onNetwork(networks []string) (bool, error) {
	own, err := net.InterfaceAddrs()
	if err != nil {
		return false, err
	}
	for _, text := range networks {
		contains := net.ParseIP(text).Equal
		if strings.Contains(text, "/") {
			_, network, err := net.ParseCIDR(text)
			if err != nil {
				return false, err
			}
			contains = network.Contains
		}
		if slices.ContainsFunc(own, func(a net.Addr) bool { n, ok := a.(*net.IPNet); return ok && contains(n.IP) }) {
			return true, nil
		}
	}
	return false, nil
}
