package host

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var serviceFixture = fixture{
	debian: `cd /etc/systemd/system
		unit() { name=$1; shift; printf '%s\n' '[Service]' "$@" >$name; }
		boot='[Install]
WantedBy=multi-user.target'
		unit crashing.service ExecStart=/bin/false Restart=always RestartSec=1h
		unit once.service Type=oneshot RemainAfterExit=yes ExecStart=/bin/true
		unit foo.service 'ExecStart=/bin/sleep infinity' "$boot"
		unit foo-bar.service 'ExecStart=/bin/sleep infinity' "$boot" Alias=nickname.service
		unit foo@.service 'ExecStart=/bin/sleep infinity' "$boot"
		unit briefly.service 'ExecStart=/bin/sleep infinity' "$boot"
		printf '[Timer]\nOnActiveSec=1d\nUnit=foo.service\n' | tee ticking.timer >idle.timer
		for name in legacy hidden unlinked; do printf '#!/bin/sh\nexit 0\n' >/etc/init.d/$name; chmod +x /etc/init.d/$name; done
		for name in legacy hidden; do ln -s ../init.d/$name /etc/rc2.d/S01$name; done
		ln -s /dev/null hidden.service
		systemctl --quiet --no-reload enable foo-bar foo@a
		systemctl --quiet enable --runtime briefly
		systemctl start crashing once foo-bar foo@a ticking.timer
		until [ "$(systemctl show -P SubState crashing)" = auto-restart ]; do sleep 0.1; done`,
	debianRows: []steptest.Row{
		row(`the service "nginx" should be running`, `the service "foo" should be running`),
		row(`the service "nginx" should be enabled`, `the service "foo" should be enabled`),
		row(`the service "foo" should exist`, `the service "fo" should exist`),
		row(`the service "hidden" should be masked`, `the service "foo" should be masked`),
		row("these services should be running:\n| nginx |\n| ssh |", "these services should be running:\n| service |\n| foo |\n| absent |"),
		row(`the timer "ticking" should be active`, `the timer "idle.timer" should be active`),
	},
}

func TestSystemd(t *testing.T) {
	expect(t, as(debian(t), "guest"),
		no(`the service "crashing" should be running`, "activating (auto-restart)"),
		yes(`the service "once" should be running`, "exited"),
		no(`the service "once" should be enabled`, "static"),
		no(`the service "hidden" should be enabled`, "masked"),
		no(`the service "briefly" should be enabled`, "enabled-runtime"),
		yes(`the service "legacy" should be enabled`, ""),
		no(`the service "unlinked" should be enabled`, ""),
		yes(`the service "foo-bar.service" should be running`, ""),
		unknown(`the service "`+strings.Repeat("x", 300)+`" should be running`, "cannot ask"),
		yes(`the service "foo@a" should be running`, ""),
		yes(`the service "foo@a" should be enabled`, ""),
		no(`the service "foo@b" should be running`, ""),
		no(`the service "foo@b" should be enabled`, ""),
		yes(`the service "nickname" should be running`, ""),
		yes(`the service "nickname" should be enabled`, ""),
		no(`the service "absent" should be running`, "there is no service"),
		no(`the service "absent" should be enabled`, "there is no service"),
		neither(`the service "absent" should be masked`, "there is no service"),
		neither("these services should be enabled:\n| nginx |\n| foo |", "1 of the 2"),
	)
}

func TestInitScripts(t *testing.T) {
	l := busyBox(t)
	expect(t, as(l, "root"), unknown(`the service "httpd" should be running`, "no service manager"))

	change(t, l, `mkdir -p /etc/init.d /etc/rc2.d /etc/sv/supervised; cd /etc/init.d
		script() { printf '#!/bin/sh\n%s\n' "$2" >$1; chmod +x $1; }
		script up '[ $1 = status ] && pidof dropbear'; script down '[ $1 = status ] && exit 3'; script vague '[ $1 = status ] && exit 4'
		script terse 'echo "Usage: $0 start (no status)"; exit 3'; script eager 'touch /t/started'
		script guarded '[ $1 = status ] && cat /t/private || exit 3'
		ln -s ../init.d/up /etc/rc2.d/S20up; ln -s ../init.d/down /etc/rc2.d/K20down; ln -s ../init.d/up /etc/rc2.d/S20slowdown`,
		`rm -r /etc/init.d /etc/rc2.d /etc/sv`)
	expect(t, as(l, "guest"),
		yes(`the service "up" should be running`, ""),
		yes(`the service "up" should be enabled`, ""),
		no(`the service "down" should be running`, "stopped"),
		no(`the service "down" should be enabled`, ""),
		no(`the service "absent" should exist`, ""),
		unknown(`the service "vague" should be running`, "exit status 4"),
		unknown(`the service "terse" should be running`, `no "status" action`),
		unknown(`the service "guarded" should be running`, "--sudo"),
		unknown(`the service "supervised" should be running`, "/etc/sv/supervised"),
		unknown(`no service should have failed`, "no record"),
	)
	expect(t, as(l, "root"), unknown(`the service "eager" should be running`, `no "status" action`), yes(`the service "eager" should exist`, ""))
	l.Sh(t, "test ! -e /t/started")
}

func TestOpenRC(t *testing.T) {
	l := lab.StartBusyBox(t)
	testenv.Tool(t, "apt-get")
	folder, err := exec.Command(testenv.Path("steps", "host", "testdata", "unpack-openrc")).Output()
	if err != nil {
		testenv.Missing(t, "Debian's OpenRC could not be unpacked: %v", err)
	}
	unpack(t, l, `cd "$1" && tar -cf - bin sbin lib`, strings.TrimSpace(string(folder)))
	unpack(t, l, `ldd "$1"/sbin/* 2>/dev/null | grep -o '[[:space:]]/[^ ]*' | tr -d ' \t' | sort -u | tar -chf - -T -`, strings.TrimSpace(string(folder)))
	l.Sh(t, `mkdir -p /etc/init.d /etc/runlevels/default /run/openrc; cd /etc/init.d
		printf 'rc_sys=docker\nrc_cgroup_mode=none\n' >/etc/rc.conf; touch /run/openrc/softlevel
		for name in up down fragile; do
			printf '%s\n' '#!/sbin/openrc-run' 'command=/bin/sleep command_args=99999 command_background=yes pidfile=/run/$RC_SVCNAME.pid' >$name
		done
		chmod +x *; ln -s /etc/init.d/up /etc/runlevels/default/up
		{ openrc default; rc-service fragile start; } >/run/openrc.log 2>&1 || { cat /run/openrc.log; false; }`)
	expect(t, as(l, "root"),
		yes(`the service "up" should be running`, ""),
		yes(`the service "up" should be enabled`, ""),
		no(`the service "down" should be running`, "stopped"),
		no(`the service "fragile" should be enabled`, ""),
		no(`the service "absent" should be running`, "there is no service"),
		yes(`no service should have failed`, ""),
	)
	// OpenRC's own start-stop-daemon keeps this record, and Debian builds it without one.
	l.Sh(t, `mkdir -p /run/openrc/daemons/fragile; printf 'exec=/bin/sleep\npidfile=/run/fragile.pid\n' >/run/openrc/daemons/fragile/001
		pid=$(cat /run/fragile.pid); kill $pid; while [ -e /proc/$pid ]; do sleep 0.1; done`)
	expect(t, as(l, "root"), no(`the service "fragile" should be running`, "crashed"), no(`no service should have failed`, "fragile"))
}
