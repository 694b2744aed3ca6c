package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var processFixture = fixture{
	// A copy of socat takes any name, which BusyBox would not. None of these uses the network.
	both: `mkdir bin; echo 'daemon() { setsid "$@" </dev/null >/dev/null 2>&1 & }' >daemon.sh; . ./daemon.sh
		for name in worker a-very-long-process-name paused 'odd) name' undead; do cp /usr/bin/socat "bin/$name"; done
		daemon su guest -s /bin/sh -c 'exec /t/bin/worker -lphunter2-argument PIPE PIPE'
		daemon bin/a-very-long-process-name PIPE PIPE
		daemon 'bin/odd) name' PIPE PIPE
		daemon bin/paused PIPE PIPE; paused=$!
		daemon sh -c '(until [ -e /t/orphaned ]; do sleep 0.1; done; exec bin/undead -V) & exec sleep 99999'; parent=$!
		until grep -q paused /proc/$paused/comm && grep -q sleep /proc/$parent/comm; do sleep 0.1; done; kill -STOP $paused; touch orphaned
		until grep -qs '(undead) Z' /proc/[0-9]*/stat && grep -qs '(worker)' /proc/[0-9]*/stat; do sleep 0.1; done`,
	rows: []steptest.Row{
		row(`the process "worker" should be running as "guest"`, `the process "work" should be running`),
		row(`a process matching "worker .* PIPE$" should be running`, `a process matching "worker --other" should be running`),
	},
}

func TestProcesses(t *testing.T) {
	onBoth(t, func(t *testing.T, l *lab.Lab) {
		o := expect(t, as(l, "admin"),
			no(`the process "worker" should be running as "root"`, "1 running, as guest"),
			yes(`the process "worker" should be running as "1001"`, ""),
			yes(`the process "a-very-long-process-name" should be running`, ""),
			yes(`the process "a-very-long-pro" should be running`, ""),
			no(`the process "a-very-long-process-other" should be running`, ""),
			yes(`the process "odd) name" should be running`, ""),
			no(`the process "undead" should be running`, "no such process"),
			neither(`the process "paused" should be running`, "stopped"),
			no(`the process "grep" should be running`, ""),
			no(`the process "sh" should be running as "admin"`, ""),
			no(`a process matching "cmdline|only-in-this-step" should be running`, ""),
			yes(`a process matching "^/t/bin/worker" should be running as "guest"`, ""),
		)
		neverShows(t, o, "hunter2")
	})
	// Much of /proc belongs to root for a process that has changed its user, as this one has.
	expect(t, as(debian(t), "guest"), yes(`the process "sshd" should be running as "guest"`, ""))
}

func TestHiddenProcesses(t *testing.T) {
	l := busyBox(t)
	change(t, l, "mount -o remount,hidepid=2 /proc", "mount -o remount,hidepid=0 /proc")
	expect(t, as(l, "guest"),
		yes(`the process "worker" should be running`, ""),
		unknown(`the process "dropbear" should be running as "root"`, "hidepid"),
		unknown(`the process "absent" should be running`, "--sudo"),
	)
	expect(t, as(l, "root"), no(`the process "absent" should be running`, ""))
}
