package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var mountFixture = fixture{
	both: `mkdir 'my disk'; mount -t ramfs under 'my disk'; mount -t tmpfs -o noexec,nodev,size=10m,nr_inodes=10 top 'my disk'; ln -s 'my disk' disk`,
	rows: []steptest.Row{row(`"/t/my disk" should be mounted as "tmpfs" with option "noexec"`, `"/t/shared" should be mounted`)},
}

func TestMounts(t *testing.T) {
	onBoth(t, func(t *testing.T, l *lab.Lab) {
		expect(t, as(l, "guest"),
			yes(`"/t/disk" should be mounted from "top"`, ""),
			yes(`"/t/my disk/" should be mounted with options "nodev,noexec", "size", "suid"`, ""),
			no(`"/t/disk" should be mounted as "ramfs"`, "as tmpfs"),
			no(`"/t/disk" should be mounted with option "exec"`, ""),
			neither(`"/t/disk" should be mounted with options "nodev", "nosuid"`, ""),
			neither(`"/t/shared" should be mounted with option "noexec"`, "not a mount point"),
			no(`"/t/nothing/at/all" should be mounted`, ""),
			unknown(`"/t/behind" should be mounted`, "--sudo"),
		)
	})
}
