package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
)

var sshdFixture = fixture{
	debian: `printf '%s\n' 'MaxAuthTries 3' 'Port 22' 'Port 2222' '#StrictModes no' >/etc/ssh/sshd_config.d/10-first.conf
		printf '%s\n' 'MaxAuthTries 9' 'Match User keyed' 'X11Forwarding no' 'Match Address 192.0.2.0/24' 'MaxSessions 2' >>/etc/ssh/sshd_config`,
	debianRows: []steptest.Row{row(`the sshd setting "MaxAuthTries" should be 3`, `the sshd setting "StrictModes" should be "no"`)},
}

func TestSshdSettings(t *testing.T) {
	l := debian(t)
	expect(t, as(l, "root"),
		yes(`the sshd setting "x11forwarding" should be "yes"`, ""),
		yes(`the sshd setting "X11Forwarding" for user "keyed" should be "no"`, ""),
		yes(`the sshd setting "X11Forwarding" for user "guest" should be "yes"`, ""),
		yes(`the sshd setting "MaxSessions" from "192.0.2.7" should be 2`, ""),
		yes(`the sshd setting "PermitRootLogin" should be "prohibit-password"`, ""),
		yes(`the sshd setting "PermitRootLogin" should be "without-password"`, ""),
		no(`the sshd setting "PermitRootLogin" should be "no"`, ""),
		yes(`the sshd setting "ChallengeResponseAuthentication" should be "no"`, ""),
		neither(`the sshd setting "Port" should be "22"`, "22 2222"),
		yes(`the sshd setting "Port" should be one of 22, 2222`, ""),
		no(`the sshd setting "Port" should be 23`, ""),
		neither(`the sshd setting "PermitRotLogin" should be "yes"`, "not a setting"),
	)
	expect(t, as(l, "guest"), unknown(`the sshd setting "Port" should be 22`, "--sudo"))
	expect(t, as(busyBox(t), "root"), unknown(`the sshd setting "Port" should be 22`, "not found"))
}
