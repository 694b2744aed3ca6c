// Package inventory finds the hosts of a run, and says how to reach each.
package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/inventory/ansible"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// Settings are the config's keys for hosts.
type Settings struct {
	Groups  map[string]Group `yaml:"inventory" help:"Groups of hosts by name."`
	Ansible yamlfile.Path    `yaml:"ansible_inventory" help:"An Ansible inventory, INI or YAML, all of whose groups are taken."`
}

// Group says where a group's hosts are listed, and how to log in to them.
type Group struct {
	Hosts       []string          `yaml:"hosts" help:"Hosts, each as [USER@]HOST[:PORT], local or ssm://INSTANCE."`
	Output      string            `yaml:"output" help:"The name of an output that holds a host, or a list or a map of them."`
	Tags        map[string]string `yaml:"ec2_tags" help:"The running EC2 instances that have all these tags."`
	ScalingName string            `yaml:"auto_scaling_group" help:"The instances that are in service in this Auto Scaling group."`
	Stack       string            `yaml:"stack" help:"The instances of this CloudFormation stack and its nested stacks."`
	TargetGroup string            `yaml:"target_group" help:"The targets of this load balancer target group, by name or ARN."`
	Ansible     *AnsibleGroup     `yaml:"ansible" help:"A group of an Ansible inventory."`

	Region    string        `yaml:"region" help:"The AWS region of the instances."`
	Address   string        `yaml:"address" help:"Which address of an instance to use: private (the default), public, private_dns, public_dns or ipv6."`
	Transport string        `yaml:"transport" help:"ssh (the default), or ssm for Systems Manager."`
	User      string        `yaml:"user" help:"The user to log in as."`
	Port      string        `yaml:"port" help:"The SSH port." jsonschema:"oneof_type=string;integer"`
	Key       yamlfile.Path `yaml:"key" help:"A private key file, or a variable that holds the key itself."`
	Bastion   string        `yaml:"bastion" help:"Jump hosts, as ProxyJump takes them."`
	HostKey   *vars.Value   `yaml:"host_key" help:"The only host keys to trust: a key, a list, a map by host, or console for each instance's console output."`
	Sudo      *bool         `yaml:"sudo" help:"Check through sudo."`
	SudoUser  string        `yaml:"sudo_user" help:"The user to become through sudo, in place of root."`
	Vars      vars.Table    `yaml:"vars" help:"Variables of the group's hosts."`
}

// AnsibleGroup is one group of an Ansible inventory.
type AnsibleGroup struct {
	File  yamlfile.Path `yaml:"file" help:"The inventory, INI or YAML."`
	Group string        `yaml:"group" help:"The group in it; by default the one of the same name."`
}

// Check finds the mistakes that show without variables, files or the network.
func (s Settings) Check() error {
	for _, name := range slices.Sorted(maps.Keys(s.Groups)) {
		group := s.Groups[name]
		err := group.check()
		if !group.hasSource() && s.Ansible == "" {
			err = errNoSource
		}
		if err != nil {
			return groupError(name, err)
		}
	}
	return nil
}

var errNoSource = errors.New("it needs one of hosts, output, ec2_tags, auto_scaling_group, stack, target_group and ansible")

func groupError(name string, err error) error {
	return fmt.Errorf("inventory group %q: %w", name, err)
}

func (g Group) hasSource() bool {
	return len(g.Hosts) > 0 || g.Output != "" || g.Ansible != nil || g.fromAWS()
}

func (g Group) fromAWS() bool {
	return len(g.Tags) > 0 || g.ScalingName != "" || g.Stack != "" || g.TargetGroup != ""
}

// check passes over a value that holds a variable; Resolve checks again once they are in.
func (g Group) check() error {
	known := func(value string) bool { return value != "" && len(vars.Refs(value)) == 0 }
	if known(g.Address) && !slices.Contains([]string{"private", "public", "private_dns", "public_dns", "ipv6"}, g.Address) {
		return fmt.Errorf("address is %q, and must be private, public, private_dns, public_dns or ipv6", g.Address)
	}
	if known(g.Transport) && g.Transport != "ssh" && g.Transport != "ssm" {
		return fmt.Errorf("transport is %q, and must be ssh or ssm", g.Transport)
	}
	if _, err := parsePort(g.Port); known(g.Port) && err != nil {
		return err
	}
	if g.Ansible != nil && g.Ansible.File == "" {
		return errors.New("ansible needs a file")
	}
	for _, spec := range g.Hosts {
		if _, err := Parse(spec); err != nil && len(vars.Refs(spec)) == 0 {
			return err
		}
	}
	return nil
}

// Names returns the names of all groups, sorted. It reads the Ansible inventory, and nothing else.
func (s Settings) Names() ([]string, error) {
	groups, err := s.groups(files{})
	return slices.Sorted(maps.Keys(groups)), err
}

// groups adds the groups of the Ansible inventory. A group of the config that has no source of its own takes
// its hosts from the Ansible group of the same name.
func (s Settings) groups(read files) (map[string]Group, error) {
	if s.Ansible == "" {
		return s.Groups, nil
	}
	path, err := vars.NewStore(nil).Expand(string(s.Ansible))
	if err != nil {
		return nil, fmt.Errorf("ansible_inventory: %w; features are matched to groups first of all, so this path takes only ${env.NAME}", err)
	}
	inventory, err := read.ansible(path)
	if err != nil {
		return nil, err
	}
	groups := map[string]Group{}
	for _, name := range inventory.Groups() {
		groups[name] = Group{}
	}
	maps.Copy(groups, s.Groups)
	for name, group := range groups {
		if !group.hasSource() {
			group.Ansible = &AnsibleGroup{File: s.Ansible}
			groups[name] = group
		}
	}
	return groups, nil
}

// files holds each Ansible inventory that has been read.
type files map[string]*ansible.Inventory

func (f files) ansible(path string) (inventory *ansible.Inventory, err error) {
	if f[path] == nil {
		f[path], err = ansible.Read(path)
	}
	return f[path], err
}

// filled puts variables into everything but the hosts, whose names depend on what was typed.
func (g Group) filled(store *vars.Store) (Group, error) {
	f := vars.Filler{Lookup: store.Lookup}
	for _, field := range []*string{&g.ScalingName, &g.Stack, &g.TargetGroup} {
		if typed := *field; typed != "" {
			if *field = f.Text(typed); *field == "" && f.Err == nil {
				return g, fmt.Errorf("%s is empty", typed)
			}
		}
	}
	for _, field := range []*string{&g.Region, &g.Address, &g.Transport, &g.User, &g.Port, &g.Bastion, &g.SudoUser} {
		*field = f.Text(*field)
	}
	g.Key, g.Vars = f.Path(g.Key), f.Table(g.Vars)
	tags := map[string]string{}
	for key, value := range g.Tags {
		tags[f.Text(key)] = f.Text(value)
	}
	g.Tags = tags
	if g.HostKey != nil {
		g.HostKey = new(f.Value(*g.HostKey))
	}
	if g.Ansible != nil {
		g.Ansible = &AnsibleGroup{f.Path(g.Ansible.File), f.Text(g.Ansible.Group)}
	}
	if f.Err != nil {
		return g, f.Err
	}
	return g, g.check()
}

// Supplies reports whether some host may define ${var.PATH}. It reads Ansible inventories, and nothing else.
func (s Settings) Supplies(path string) bool {
	head, _, _ := strings.Cut(path, ".")
	defines := func(values vars.Table) bool {
		_, whole := vars.Find(values, path)
		return whole || len(vars.Refs(values[head].Text)) > 0
	}
	read := files{}
	groups, err := s.groups(read)
	for name, group := range groups {
		if defines(group.Vars) || head == "ec2" {
			return true
		}
		if group.Ansible == nil {
			continue
		}
		inventory, err := read.ansible(string(group.Ansible.File))
		if err != nil {
			return true
		}
		hosts, err := inventory.Hosts(cmp.Or(group.Ansible.Group, name))
		if err != nil || slices.ContainsFunc(hosts, func(h ansible.Host) bool { return defines(h.Vars) }) {
			return true
		}
	}
	return err != nil
}
