package host

import (
	"testing"
)

// The lab has no cloud-init, so it gets the files that cloud-init leaves.
const cloudInitDone = `echo '{"v1": {"datasource": "DataSourceNone", "errors": []}}' >/run/cloud-init/result.json`

var bootFixture = fixture{debian: `mkdir -p /run/cloud-init /etc/cloud; touch /etc/cloud/cloud.cfg; ` + cloudInitDone}

func TestCloudInit(t *testing.T) {
	const finished = "cloud-init should have finished"
	l := busyBox(t)
	expect(t, as(l, "guest"), neither(finished, "not installed"))
	change(t, l, "mkdir /run/cloud-init; touch /run/cloud-init/disabled", "rm -r /run/cloud-init")
	expect(t, as(l, "guest"), neither(finished, "disabled"))
	l.Sh(t, `echo '{"v1": {"errors": ["scripts-user failed"]}}' >/run/cloud-init/result.json`)
	expect(t, as(l, "guest"), neither(finished, "scripts-user failed"))
	l.Sh(t, `echo '{}' >/run/cloud-init/result.json`)
	expect(t, as(l, "guest"), unknown(finished, "usual form"))
}

func TestReboot(t *testing.T) {
	const needed = "the host should need a reboot"
	l := busyBox(t)
	expect(t, as(l, "guest"), unknown(needed, "no installed kernel"))
	change(t, l, "mkdir -p /lib/modules/$(uname -r)/kernel /lib/modules/999-other/kernel", "rm -r /lib/modules")
	expect(t, as(l, "guest"), no(needed, ""))
	l.Sh(t, "mkdir -p /lib/modules/9$(uname -r)/kernel")
	expect(t, as(l, "guest"), yes(needed, "is installed, and"))
	l.Sh(t, "rm -r /lib/modules/*$(uname -r)")
	expect(t, as(l, "guest"), yes(needed, "no longer installed"))
}
