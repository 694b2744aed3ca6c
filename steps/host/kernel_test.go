package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
)

var kernelFixture = fixture{
	// The lab has a network namespace of its own, and so its own values under net.
	both: `mkdir proc; mount -t proc proc proc; echo 77 >proc/sys/net/ipv4/ip_default_ttl; umount proc`,
	// No module can be loaded from a lab, so it is given a list of built-in ones.
	debian: `mkdir -p /lib/modules/$(uname -r); echo kernel/fs/fake-fs.ko >/lib/modules/$(uname -r)/modules.builtin`,
	rows: []steptest.Row{
		row(`the kernel parameter "net.ipv4.ip_default_ttl" should be 77`, `the kernel parameter "net.ipv4.ip_default_ttl" should be "7"`),
	},
	debianRows: []steptest.Row{row(`the kernel module "fake_fs" should be loaded`, `the kernel module "fake" should be loaded`)},
}

func TestKernel(t *testing.T) {
	expect(t, as(debian(t), "guest"),
		yes(`the kernel parameter "net/ipv4/ip_default_ttl" should be at least 64`, ""),
		yes(`the kernel parameter "net.ipv4.ip_local_port_range" should match "^\d+ \d+$"`, ""),
		neither(`the kernel parameter "net.ipv4.absent" should be 1`, "no parameter"),
		neither(`the kernel parameter "net.ipv4" should be 1`, "no parameter"),
		unknown(`the kernel parameter "net.ipv4.tcp_fastopen_key" should be "x"`, "--sudo"),
		yes(`the kernel module "fake-fs" should be loaded`, "built into the kernel"),
	)
}

func TestLoadedModules(t *testing.T) {
	states, err := answered(modules, "br_netfilter 32768 0 - Live 0x0\n/sys/module/br_netfilter\n/sys/module/ext4\nend\n")
	if err != nil || states["br_netfilter"] != "loaded" || states["ext4"] != "built into the kernel" || len(states) != 2 {
		t.Error(states, err)
	}
}
