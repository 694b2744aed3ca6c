// Package ansible reads Ansible's static inventories, with the group_vars and host_vars beside them.
package ansible

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/suggest"
	"github.com/punchlist-dev/punchlist/internal/textfile"
)

// The groups that every inventory has.
const (
	all       = "all"
	ungrouped = "ungrouped"
)

// Inventory is one file's groups and hosts.
type Inventory struct {
	path   string
	groups map[string]*group
	hosts  map[string]*host
	order  []string // of hosts
}

type group struct {
	name    string
	parents []*group
	vars    vars.Table
	depth   int
}

type host struct {
	groups []*group // once the file is read, also their ancestors, from the lowest precedence up
	vars   vars.Table
}

// Host is a host with all its variables.
type Host struct {
	Name   string
	Groups []string // from the lowest precedence up
	Vars   vars.Table
}

// Read reads an INI or a YAML inventory. Its errors name the file.
func Read(path string) (*Inventory, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	inv := &Inventory{path: path, groups: map[string]*group{}, hosts: map[string]*host{}}
	inv.group(all)
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case strings.HasPrefix(text, "#!"):
		err = errors.New("it is a script; save what `ansible-inventory --list --yaml` prints, and name that file")
	case strings.HasPrefix(text, vaultMark):
		err = errors.New("it is encrypted with Ansible Vault")
	case ext == ".yml" || ext == ".yaml" || ext == ".json" || ext != ".ini" && looksLikeYAML(text):
		err = inv.readYAML(text)
	default:
		err = inv.readINI(text)
	}
	if err == nil {
		err = inv.link()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return inv, nil
}

// Groups returns the groups' names, sorted.
func (inv *Inventory) Groups() []string { return slices.Sorted(maps.Keys(inv.groups)) }

// Hosts returns the hosts of a group and of its children, sorted by name.
func (inv *Inventory) Hosts(name string) ([]Host, error) {
	wanted, known := inv.groups[name]
	if !known {
		return nil, fmt.Errorf("%s has no group %q%s", inv.path, name, suggest.Hint(name, inv.Groups()))
	}
	beside := varFiles{dir: filepath.Dir(inv.path), read: map[string]vars.Table{}}
	var hosts []Host
	for _, hostName := range inv.order {
		h := inv.hosts[hostName]
		if !slices.Contains(h.groups, wanted) {
			continue
		}
		// In Ansible's order of precedence. A later value replaces an earlier one whole, maps too.
		values := vars.Table{}
		var names []string
		for _, g := range h.groups {
			names = append(names, g.name)
			maps.Copy(values, g.vars)
		}
		for _, g := range h.groups {
			maps.Copy(values, beside.of("group_vars", g.name))
		}
		maps.Copy(values, h.vars)
		maps.Copy(values, beside.of("host_vars", hostName))
		hosts = append(hosts, Host{hostName, names, resolveReferences(hostName, values)})
	}
	return hosts, beside.err
}

func (inv *Inventory) group(name string) *group {
	if inv.groups[name] == nil {
		inv.groups[name] = &group{name: name, vars: vars.Table{}}
	}
	return inv.groups[name]
}

// addHosts puts the hosts that a pattern stands for into a group.
func (inv *Inventory) addHosts(g *group, pattern string, values vars.Table) error {
	names, port, err := expandPattern(pattern)
	if err != nil {
		return err
	}
	for _, name := range names {
		if inv.hosts[name] == nil {
			inv.hosts[name], inv.order = &host{vars: vars.Table{}}, append(inv.order, name)
		}
		h := inv.hosts[name]
		if port != "" {
			h.vars["ansible_port"] = vars.Text(port)
		}
		maps.Copy(h.vars, values)
		if g.name != all && g.name != ungrouped && !slices.Contains(h.groups, g) {
			h.groups = append(h.groups, g)
		}
	}
	if len(inv.order) > maxHosts {
		return errTooMany
	}
	return nil
}

// link gives each host all the groups that it is in, in the order in which their variables apply.
func (inv *Inventory) link() error {
	slices.Sort(inv.order)
	for _, name := range inv.order {
		if h := inv.hosts[name]; len(h.groups) == 0 {
			h.groups = []*group{inv.group(ungrouped)}
		}
	}
	for _, name := range inv.Groups() {
		if err := inv.groups[name].measure(); err != nil {
			return err
		}
	}
	for _, h := range inv.hosts {
		h.groups = append(h.groups, inv.groups[all])
		for i := 0; i < len(h.groups); i++ {
			for _, parent := range h.groups[i].parents {
				if !slices.Contains(h.groups, parent) {
					h.groups = append(h.groups, parent)
				}
			}
		}
		slices.SortFunc(h.groups, func(a, b *group) int {
			return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.priority(), b.priority()), cmp.Compare(a.name, b.name))
		})
	}
	return nil
}

// measure finds how far below "all" a group stands.
func (g *group) measure() error {
	const measuring = -1
	if g.depth == measuring || g.name == all && len(g.parents) > 0 {
		return fmt.Errorf("the group %q is among its own children", g.name)
	}
	if g.depth > 0 || g.name == all {
		return nil
	}
	g.depth = measuring
	depth := 1
	for _, parent := range g.parents {
		if err := parent.measure(); err != nil {
			return err
		}
		depth = max(depth, parent.depth+1)
	}
	g.depth = depth
	return nil
}

func (g *group) priority() int {
	if priority, err := strconv.Atoi(g.vars["ansible_group_priority"].Text); err == nil {
		return priority
	}
	return 1
}
