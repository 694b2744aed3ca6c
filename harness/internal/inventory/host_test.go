package inventory

import (
	"fmt"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for spec, want := range map[string]string{
		"web1":                      " web1 0",
		"deploy@web1.example:2222":  "deploy web1.example 2222",
		"ann@corp.example@web1":     "ann@corp.example web1 0",
		"ssh://root@192.0.2.1:22":   "root 192.0.2.1 22",
		"2001:db8::1":               " 2001:db8::1 0",
		"root@[2001:db8::1]:2222":   "root 2001:db8::1 2222",
		"[fe80::1%eth0]":            " fe80::1%eth0 0",
		"local":                     " local 0",
		"ssm://i-0123456789abcdef0": " ssm://i-0123456789abcdef0 0",
	} {
		host, err := Parse(spec)
		e := host.Endpoint
		if got := fmt.Sprintf("%s %s %d", e.User, e.Address, e.Port); got != want || host.Name != spec || err != nil {
			t.Errorf("%s: %q named %q, %v; want %q", spec, got, host.Name, err, want)
		}
	}
	for _, spec := range []string{
		"", "@web", "root@", "web:", "web:0", "web:65536", "web:ssh", "[::1", "[::1]22", "a:b:c", "two words", "-v",
		"https://web", "192.0.2.0/24", "root@local", "ssm://web", "root:hunter2@web",
	} {
		if _, err := Parse(spec); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: %v", spec, err)
		}
	}
}
