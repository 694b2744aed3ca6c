package ansible

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

func summary(inv *Inventory, group string) (string, error) {
	hosts, err := inv.Hosts(group)
	var lines []string
	for _, host := range hosts {
		lines = append(lines, host.Name+" "+vars.Value{Kind: vars.Map, Keys: host.Vars}.String())
	}
	return strings.Join(lines, "\n"), err
}

// The answers are those of ansible-inventory 2.14, but for {{ tier }}, which Ansible fills only on use.
func TestBothFormats(t *testing.T) {
	want := map[string]string{
		"ungrouped": `jump.example.com {"ansible_port":"2222","tier":"any"}`,
		"web": `web01 {"ansible_user":"deploy","log":"/var/log/front","motd":"from a file","tier":"front"}
web02 {"ansible_user":"deploy","log":"/var/log/front","motd":"its own # text","tier":"front"}`,
		"db": `db-a {"ansible_host":"2001:db8::1","ansible_user":"admin","tier":"prod","zones":["a","b"]}`,
	}
	want["prod"] = want["db"] + "\n" + want["web"]
	for _, file := range []string{"hosts", "hosts.yaml"} {
		inv, err := Read(filepath.Join("testdata", file))
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(inv.Groups(), " "); got != "all db prod spare ungrouped web" {
			t.Errorf("%s has the groups %s", file, got)
		}
		for group, hosts := range want {
			if got, err := summary(inv, group); got != hosts || err != nil {
				t.Errorf("%s, group %s: %v\n%s\nwant\n%s", file, group, err, got, hosts)
			}
		}
	}
}

func TestPatterns(t *testing.T) {
	for pattern, want := range map[string]string{
		"w[08:10]":        "w08 w09 w10 :",
		"w[1:5:2]:22":     "w1 w3 w5 :22",
		"[a:b]-[:1].x":    "a-0.x a-1.x b-0.x b-1.x :",
		"[2001:db8::1]:2": "2001:db8::1 :2",
		"2001:db8::1":     "2001:db8::1 :",
		"192.0.2.[9:10]":  "192.0.2.9 192.0.2.10 :",
	} {
		names, port, err := expandPattern(pattern)
		if got := strings.Join(names, " ") + " :" + port; got != want || err != nil {
			t.Errorf("%s: %q, %v; want %q", pattern, got, err, want)
		}
	}
}

func TestBadInventories(t *testing.T) {
	for text, want := range map[string]string{
		"[web]\nw1 user\n":                     "line 2: expected NAME=VALUE",
		"[web]\nw1 motd='open\n":               "line 2: a quote is not closed",
		"[web]\nw1 user=“deploy”\n":            "line 2: a value starts with a curly quote",
		"[web]\nw[3:1]\n":                      "line 2: the range [3:1]",
		"[web]\nw[1:999][1:999]\n":             "limit of 100000 hosts",
		"[web\nw1\n":                           "line 1:",
		"[web:var]\n":                          "line 1: [web:var] is not",
		"[web]\nw1\n[wbe:vars]\na=1\n":         `line 3: no section declares the group "wbe"`,
		"[a:children]\nb\n[b:children]\na\n":   "among its own children",
		"web:\n  hosts:\n    - w1\n":           "hosts must be a map",
		"web:\n  host:\n    w1:\n":             `unknown key "host"`,
		"---\nplugin: amazon.aws.aws_ec2\n":    "inventory plugin",
		"#!/usr/bin/python3\n":                 "it is a script",
		"$ANSIBLE_VAULT;1.1;AES256\n3031323\n": "Ansible Vault",
	} {
		path := filepath.Join(t.TempDir(), "hosts")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
	}
}

func TestBastion(t *testing.T) {
	for arguments, want := range map[string]string{
		"-o ControlMaster=auto":        "",
		"-C -J ops@jump:22":            "ops@jump:22",
		"-o ProxyJump=a,b -o Other=x":  "a,b",
		`-o "proxyjump jump.internal"`: "jump.internal",
	} {
		if got, err := Bastion(arguments); got != want || err != nil {
			t.Errorf("%s: %q, %v; want %q", arguments, got, err, want)
		}
	}
	if _, err := Bastion(`-o ProxyCommand="ssh -W %h:%p jump"`); err == nil {
		t.Error("a ProxyCommand was passed over, so the host would be dialled directly")
	}
}
