package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/inventory/ansible"
	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

func (r resolver) fromAnsible(group string, g Group) ([]member, error) {
	inventory, err := r.files.ansible(string(g.Ansible.File))
	if err != nil {
		return nil, err
	}
	hosts, err := inventory.Hosts(cmp.Or(g.Ansible.Group, group))
	if err != nil {
		return nil, err
	}
	members := make([]member, len(hosts))
	for i, host := range hosts {
		settings := g
		if !r.typed[group].hasSource() {
			settings, err = r.inherited(host, g)
		}
		if err == nil {
			members[i], err = r.ansibleMember(host, settings)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: the host %q: %w", g.Ansible.File, host.Name, err)
		}
		members[i].settings = &settings
	}
	return members, nil
}

// inherited returns the settings of a host of ansible_inventory. What the config adds to any of its groups holds
// through whichever group it is reached, such as "all".
func (r resolver) inherited(host ansible.Host, own Group) (Group, error) {
	var settings Group
	for _, name := range host.Groups {
		if added, ok := r.typed[name]; ok && !added.hasSource() {
			added, err := added.filled(r.Store)
			if err != nil {
				return settings, groupError(name, err)
			}
			settings = settings.under(added)
		}
	}
	return settings.under(own), nil
}

// connection reads a host's connection variables, and keeps the first error.
type connection struct {
	values vars.Table
	err    error
}

// get returns override if the config gives one, and else the first of the variables that is set.
func (c *connection) get(override string, names ...string) string {
	if override != "" {
		return override
	}
	for _, name := range names {
		value, set := c.values["ansible_"+name]
		if set && ansible.Opaque(value) {
			c.fail(fmt.Errorf("ansible_%s is a template or is encrypted, which only Ansible can read; set it in punchlist.yaml", name))
		}
		if set && value.Kind != vars.Null {
			return value.String()
		}
	}
	return ""
}

func (c *connection) fail(err error) { c.err = cmp.Or(c.err, err) }

func (r resolver) ansibleMember(host ansible.Host, g Group) (member, error) {
	m := member{Host: Host{Name: host.Name, Vars: maps.Clone(host.Vars)}, given: true}
	maps.DeleteFunc(m.Vars, func(_ string, value vars.Value) bool { return ansible.Opaque(value) })
	for _, name := range []string{"ansible_ssh_pass", "ansible_become_pass", "ansible_sudo_pass"} {
		r.Store.Hide(m.Vars[name])
	}
	c := &connection{values: host.Vars}
	// A template or a secret that is never needed is no reason to refuse the host, so each is read only when used.
	switch kind := c.get(g.Transport, "connection"); kind[strings.LastIndexByte(kind, '.')+1:] {
	case "", "ssh", "smart", "paramiko", "paramiko_ssh":
		m.Endpoint = c.ssh(host.Name, g)
	case "local":
		m.Endpoint.Address = local
	case "aws_ssm", "ssm":
		id := cmp.Or(c.get("", "aws_ssm_instance_id", "host"), host.Name)
		endpoint, err := parseEndpoint(ssmScheme + id)
		c.fail(err)
		m.Endpoint, m.Endpoint.Region = endpoint, c.get(g.Region, "aws_ssm_region")
	default:
		c.fail(fmt.Errorf("ansible_connection is %q; Punchlist knows ssh, local and aws_ssm", kind))
	}
	if g.Sudo == nil && g.SudoUser == "" && slices.Contains([]string{"true", "yes", "on", "y", "t", "1"}, strings.ToLower(c.get("", "become"))) {
		if method := c.get("", "become_method"); method != "" && !strings.HasSuffix(method, "sudo") {
			c.fail(fmt.Errorf("ansible_become_method is %q; Punchlist knows only sudo", method))
		}
		m.Sudo = cmp.Or(c.get("", "become_user"), "root")
	}
	return m, c.err
}

func (c *connection) ssh(name string, g Group) (e transport.Endpoint) {
	e.Address = cmp.Or(c.get("", "ssh_host", "host"), name)
	if e.Address == local {
		c.fail(errors.New("its address is local, which would mean this machine; give it an ansible_host"))
	}
	c.fail(checkAddress(e.Address))
	e.User = c.get(g.User, "ssh_user", "user")
	if port := c.get(g.Port, "ssh_port", "port"); port != "" {
		var err error
		e.Port, err = parsePort(port)
		c.fail(err)
	}
	if key := c.get(string(g.Key), "ssh_private_key_file", "private_key_file"); key != "" {
		// Ansible takes a relative path from the working folder.
		e.KeyFiles = []string{string(yamlfile.Path(key).From("."))}
	}
	if g.Bastion == "" {
		var err error
		e.Bastion, err = ansible.Bastion(c.get("", "ssh_common_args") + " " + c.get("", "ssh_extra_args") + " " + c.get("", "ssh_args"))
		c.fail(err)
	}
	return e
}
