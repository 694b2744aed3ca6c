package ansible

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// looksLikeYAML judges a file whose name does not tell, by its first line.
func looksLikeYAML(text string) bool {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line != "" {
			return line == "---" || line[0] == '{' || strings.HasSuffix(line, ":") && strings.Count(line, ":") == 1
		}
	}
	return false
}

func (inv *Inventory) readYAML(text string) error {
	top, err := vars.ParseYAML(text)
	if err != nil {
		return err
	}
	if top["plugin"].Text != "" {
		return errors.New("it configures an inventory plugin; use ec2_tags, or save what `ansible-inventory --list --yaml` prints")
	}
	return inv.readGroups(top, nil)
}

func (inv *Inventory) readGroups(groups vars.Table, parent *group) error {
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		g := inv.group(name)
		if parent != nil {
			g.parents = append(g.parents, parent)
		}
		if err := inv.readGroup(g, groups[name]); err != nil {
			return fmt.Errorf("the group %q: %w", name, err)
		}
	}
	return nil
}

func (inv *Inventory) readGroup(g *group, body vars.Value) error {
	if body.Kind != vars.Map && body.Kind != vars.Null {
		return errors.New("expected hosts, vars or children under it")
	}
	for _, key := range slices.Sorted(maps.Keys(body.Keys)) {
		entries, err := entriesOf(key, body.Keys[key])
		if err != nil {
			return err
		}
		switch key {
		case "vars":
			maps.Copy(g.vars, entries)
		case "children":
			err = inv.readGroups(entries, g)
		case "hosts":
			err = inv.readHosts(g, entries)
		default:
			err = fmt.Errorf("unknown key %q; a group has hosts, vars and children", key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (inv *Inventory) readHosts(g *group, hosts vars.Table) error {
	for _, pattern := range slices.Sorted(maps.Keys(hosts)) {
		values := hosts[pattern]
		if values.Kind != vars.Map && values.Kind != vars.Null {
			return fmt.Errorf("the host %q must hold variables, or nothing", pattern)
		}
		if err := inv.addHosts(g, pattern, values.Keys); err != nil {
			return err
		}
	}
	return nil
}

// entriesOf allows one bare name in place of a map, as Ansible does.
func entriesOf(key string, value vars.Value) (vars.Table, error) {
	switch {
	case value.Kind == vars.Map || value.Kind == vars.Null:
		return value.Keys, nil
	case value.Kind == vars.List || strings.ContainsAny(value.Text, " \t\n"):
		return nil, fmt.Errorf("%s must be a map, with a colon after each name and no dash before it", key)
	}
	return vars.Table{value.Text: {Kind: vars.Null}}, nil
}
