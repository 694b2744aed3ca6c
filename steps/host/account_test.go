package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/lab"
)

var accountFixture = fixture{
	both: `printf '%s\n' 'open:x:3001:3001::/srv/open:' 'keyed:x:3002:3001::/:/bin/false' 'barred:x:3003:3001::/:/bin/false' >>/etc/passwd
		printf '%s\n' 'open::1::::::' 'keyed:$6$salt$hunter2hash:1::::::' 'barred:!$6$salt$hunter2hash:1::::::' >>/etc/shadow
		printf '%s\n' 'open:x:3001:' 'domain users:x:3100:keyed' >>/etc/group`,
	debian: `mkdir -p /etc/userdb
		echo '{"userName": "remote", "uid": 3500, "gid": 3001, "homeDirectory": "/net/remote"}' >/etc/userdb/remote.user
		ln -s remote.user /etc/userdb/3500.user`,
	rows: []steptest.Row{
		row(`the user "guest" should exist`, `the user "gues" should exist`),
		row(`the group "domain users" should exist`, `the group "domain" should exist`),
		row(`the user "keyed" should be in the group "domain users"`, `the user "keyed" should be in the group "users"`),
		row(`the user "guest" should have home "/home/guest/"`, `the user "keyed" should have shell "/bin/sh"`),
		row(`the user "keyed" should have uid "3002"`, `the user "keyed" should have gid 3002`),
		row(`the group "open" should have gid 3001`, `the group "open" should have gid 0`),
		row(`the user "barred" should be locked`, `the user "keyed" should be locked`),
	},
}

func TestAccounts(t *testing.T) {
	onBoth(t, func(t *testing.T, l *lab.Lab) {
		o := expect(t, as(l, "root"),
			yes(`the user "keyed" should be in the group "open"`, ""),
			no(`the user "keyed" should be in the group "absent"`, "there is no group"),
			neither(`the user "absent" should be in the group "open"`, "there is no user"),
			neither(`the user "absent" should be locked`, "there is no user"),
			neither(`the group "absent" should have gid 1`, "there is no group"),
			yes(`the user "3002" should exist`, ""),
			no(`the user "$(id)" should exist`, ""),
			yes(`the user "open" should have shell "/bin/sh"`, ""),
			yes(`the user "open" should have an empty password`, ""),
			no(`the user "open" should be locked`, "empty"),
			no(`the user "keyed" should have an empty password`, "set"),
		)
		neverShows(t, o, "hunter2")
		expect(t, as(l, "guest"), unknown(`the user "root" should be locked`, "--sudo"))
	})
}

func TestAUserKnownOnlyThroughNSS(t *testing.T) {
	l := debian(t)
	l.Sh(t, "! grep remote /etc/passwd")
	expect(t, as(l, "guest"), yes(`the user "remote" should have home "/net/remote"`, ""), yes(`the user "remote" should be in the group "open"`, ""))

	change(t, l, "chmod 600 /etc/group", "chmod 644 /etc/group")
	expect(t, as(l, "guest"), unknown(`the group "open" should exist`, "--sudo"))
}
