package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var cronFixture = fixture{
	both: `mkdir -p /var/spool/cron/crontabs; printf '# 1 1 * * * /bin/retired\n0  3 1 1 *\t/bin/true backup hunter2\n' | crontab -u guest -`,
	rows: []steptest.Row{row(`the crontab of "guest" should contain "0 3 1 1 * /bin/true"`, `the crontab of "guest" should contain "retired"`)},
}

func TestCrontabs(t *testing.T) {
	onBoth(t, func(t *testing.T, l *lab.Lab) {
		o := expect(t, as(l, "root"),
			yes(`the crontab of "guest" should match "^0 3 .* backup"`, ""),
			yes(`the crontab of "guest" should exist`, ""),
			no(`the crontab of "root" should exist`, "no crontab"),
			neither(`the crontab of "admin" should contain "x"`, "no crontab"),
			neither(`the crontab of "absent" should exist`, "there is no user"),
		)
		neverShows(t, o, "hunter2")
		expect(t, as(l, "admin"), unknown(`the crontab of "guest" should exist`, "cannot read"))
	})
	expect(t, as(debian(t), "guest"), yes(`the crontab of "guest" should contain "backup"`, ""))
}
