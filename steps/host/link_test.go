package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var linkFixture = fixture{
	both: `ln -s plain link; ln -s /t/link chain; ln -s nowhere dangling; ln -s shared folder`,
	rows: []steptest.Row{
		row(`the link "/t/link" should exist`, `the link "/t/nothing" should exist`),
		row(`the link "/t/link" should point to "plain"`, `the link "/t/link" should point to "/t/orphan"`),
	},
}

func TestLinks(t *testing.T) {
	onBoth(t, func(t *testing.T, l *lab.Lab) {
		expect(t, as(l, "guest"),
			yes(`the link "/t/dangling" should exist`, "nowhere"),
			yes(`the link "/t/dangling" should point to "/t/nowhere"`, ""),
			yes(`the link "/t/chain" should point to "/t/link"`, ""),
			yes(`the link "/t/chain" should point to "/t/plain"`, ""),
			yes(`the link "/t/folder/" should point to "shared/"`, ""),
			yes(`the link "/t/loop" should point to "loop"`, ""),
			neither(`the link "/t/plain" should point to "/t/plain"`, "not a symbolic link"),
			neither(`the link "/t/nothing" should point to "x"`, "does not exist"),
			unknown(`the link "/t/closed/x" should exist`, "--sudo"),
		)
	})
}
