package host

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
	"github.com/punchlist-dev/punchlist/reports"
)

// Most kernel parameters belong to the whole machine. So none is written: the lab gets a folder of files mounted over its /proc/sys.
const conform = `
	printf '%s\n' 'PermitRootLogin no' 'PasswordAuthentication no' 'X11Forwarding no' 'MaxAuthTries 4' 'LoginGraceTime 1m' 'ClientAliveInterval 60' \
		>/etc/ssh/sshd_config.d/50-conform.conf
	: >/etc/ssh/sshd_config.d/00-fault.conf
	chmod 600 /etc/ssh/sshd_config; chmod 755 /etc; chmod 644 /etc/passwd /etc/group; chmod 640 /etc/shadow /etc/gshadow
	chown root:root /etc/ssh/sshd_config /etc /etc/passwd /etc/group; chown root:shadow /etc/shadow /etc/gshadow
	cd /run/sys; mkdir -p kernel fs net/ipv4/conf/all net/ipv4/conf/default net/ipv6/conf/all net/ipv6/conf/default
	for f in net/ipv4/ip_forward fs/suid_dumpable; do echo 0 >$f; done
	for d in net/*/conf/*; do for f in accept_redirects send_redirects accept_source_route; do echo 0 >$d/$f; done; done
	for f in net/ipv4/conf/all/rp_filter net/ipv4/icmp_echo_ignore_broadcasts net/ipv4/tcp_syncookies kernel/kptr_restrict kernel/dmesg_restrict \
		fs/protected_hardlinks fs/protected_symlinks; do echo 1 >$f; done
	echo 2 >kernel/randomize_va_space
`

func sshdFault(line string) string {
	return "echo '" + line + "' >/etc/ssh/sshd_config.d/00-fault.conf"
}

func kernelFault(name string, value int) string {
	return fmt.Sprintf("echo %d >/run/sys/%s", value, strings.ReplaceAll(name, ".", "/"))
}

var faults = map[string]string{
	"sshd-root-login":           sshdFault("PermitRootLogin prohibit-password"),
	"sshd-passwords":            sshdFault("PasswordAuthentication yes"),
	"sshd-keyboard-interactive": sshdFault("KbdInteractiveAuthentication yes"),
	"sshd-empty-passwords":      sshdFault("PermitEmptyPasswords yes"),
	"sshd-host-trust":           sshdFault("HostbasedAuthentication yes"),
	"sshd-strict-modes":         sshdFault("StrictModes no"),
	"sshd-user-environment":     sshdFault("PermitUserEnvironment LANG"),
	"sshd-x11":                  sshdFault("X11Forwarding yes"),
	"sshd-attempts":             sshdFault("MaxAuthTries 5"),
	"sshd-grace-time":           sshdFault("LoginGraceTime 0"),
	"sshd-dead-clients":         sshdFault("ClientAliveCountMax 0"),
	"sshd-logging":              sshdFault("LogLevel QUIET"),
	"sshd-ciphers":              sshdFault("Ciphers +aes128-cbc"),
	"sshd-macs":                 sshdFault("MACs +hmac-md5"),
	"sshd-key-exchange":         sshdFault("KexAlgorithms +diffie-hellman-group14-sha1"),
	"sshd-config-file":          "chmod 644 /etc/ssh/sshd_config",

	"accounts-passwd":  "chmod 664 /etc/passwd",
	"accounts-group":   "chown guest /etc/group",
	"accounts-shadow":  "chmod 644 /etc/shadow",
	"accounts-gshadow": "chgrp users /etc/gshadow",
	"accounts-folder":  "chmod 775 /etc",

	"kernel-forwarding":            kernelFault("net.ipv4.ip_forward", 1),
	"kernel-accept-redirects":      kernelFault("net.ipv4.conf.default.accept_redirects", 1),
	"kernel-send-redirects":        kernelFault("net.ipv4.conf.all.send_redirects", 1),
	"kernel-source-routes":         kernelFault("net.ipv4.conf.all.accept_source_route", 1),
	"kernel-reverse-path":          kernelFault("net.ipv4.conf.all.rp_filter", 0),
	"kernel-broadcast-pings":       kernelFault("net.ipv4.icmp_echo_ignore_broadcasts", 0),
	"kernel-syn-cookies":           kernelFault("net.ipv4.tcp_syncookies", 0),
	"kernel-ipv6-redirects":        kernelFault("net.ipv6.conf.all.accept_redirects", 1),
	"kernel-address-randomisation": kernelFault("kernel.randomize_va_space", 1),
	"kernel-pointers":              kernelFault("kernel.kptr_restrict", 0),
	"kernel-log":                   kernelFault("kernel.dmesg_restrict", 0),
	"kernel-core-dumps":            kernelFault("fs.suid_dumpable", 2),
	"kernel-links":                 kernelFault("fs.protected_symlinks", 0),
}

func TestLinuxBaseline(t *testing.T) {
	l := lab.Start(t)
	env := &steptest.Env{Args: append(l.Args("admin"), "--sudo", "--pack", "linux-baseline")}
	// On the kernel's own /proc/sys, every parameter that the pack names has to be there.
	for _, c := range steptest.Run(t, Steps(), env, "--tags", "@kernel").Results.Cases {
		for _, s := range c.Steps {
			if !isNumber(s.Observed) || !slices.Contains(c.Tags, "@kernel") {
				t.Errorf("%v: %s: %s", c.Tags, s.Text, s.Observed)
			}
		}
	}
	l.Sh(t, "mkdir /run/sys; mount --bind /run/sys /proc/sys")
	failing := func(t *testing.T, fault string) (controls []string) {
		l.Sh(t, conform+fault)
		o := steptest.Run(t, Steps(), env)
		if len(o.Results.Cases) != len(faults) {
			t.Fatalf("%d controls for %d faults:\n%s", len(o.Results.Cases), len(faults), o.Output)
		}
		for _, c := range o.Results.Cases {
			if c.Verdict != reports.Passed {
				controls = append(controls, fmt.Sprint(c.Tags[len(c.Tags)-1], " ", c.Verdict))
			}
		}
		return controls
	}
	if got := failing(t, ""); got != nil {
		t.Fatalf("on a conforming host: %v", got)
	}
	for control, fault := range faults {
		t.Run(control, func(t *testing.T) {
			if got := failing(t, fault); !slices.Equal(got, []string{"@" + control + " failed"}) {
				t.Errorf("got %v", got)
			}
		})
	}
}
