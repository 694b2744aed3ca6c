package host

import (
	"errors"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/steps/host/internal/version"
)

// installation is one version of a package, for one architecture.
type installation struct {
	scheme        version.Scheme
	version, arch string
	flaw          string // why it does not count as installed
}

// choosePackager sets $packager. The database decides, since Debian can have an rpm, Fedora a dpkg, and BusyBox has both.
// rpm is not run on a database that is missing, because it would make one.
const choosePackager = `packager=
for apkdb in /lib/apk/db/installed /usr/lib/apk/db/installed ''; do [ ! -e "$apkdb" ] || break; done
if command -v dpkg-query >/dev/null && { [ -s /var/lib/dpkg/status ] || { [ -d /var/lib/dpkg ] && [ ! -x /var/lib/dpkg ]; }; }; then packager=dpkg
elif [ -n "$apkdb" ]; then packager=apk
elif d=$(rpm -E '%_dbpath' 2>/dev/null) && [ -d "$d" ] && { [ ! -x "$d" ] || [ -e "$d/rpmdb.sqlite" ] || [ -e "$d/Packages" ] || [ -e "$d/Packages.db" ]; }; then packager=rpm
else echo 'the host has no package database of dpkg, rpm or apk that this user can find' >&2; exit 1
fi
echo $packager
`

// packages prints lines of name, architecture, version and status. The line for dpkg itself shows that the database was read.
// rpm lists all, because by name it answers "not installed" for a database that it cannot open.
var packages = probe.Bulk("packages", choosePackager+`case $packager in
dpkg) dpkg-query -W -f '${Package} ${Architecture} ${Version} ${Status}\n' -- dpkg "$@" || [ $? = 1 ];;
rpm) rpm -qa --nodigest --nosignature --qf '%{NAME} %{ARCH} %|EPOCH?{%{EPOCH}:}|%{VERSION}-%{RELEASE} install ok installed\n';;
apk) awk 'function flush() { if (f["P"] != "") print f["P"], f["A"], f["V"], "install ok installed"; split("", f) }
  /^[PVA]:/ { f[substr($0, 1, 1)] = substr($0, 3) } /^$/ { flush() } END { flush() }' "$apkdb";;
esac && echo end`, parsePackages)

func parsePackages(names []string, a probe.Answer) (map[string]probe.Result[[]installation], error) {
	const what = "cannot read the package database"
	out, err := complete(a, what)
	if err != nil {
		return nil, err
	}
	packager, out, _ := strings.Cut(out, "\n")
	scheme := version.Scheme(packager)
	if scheme == version.RPM && strings.Contains(a.Stderr, "error:") {
		return nil, refused(a, what)
	}
	if out == "" {
		return nil, errors.New(what + ": it lists no package at all")
	}
	all := map[string][]installation{}
	for _, line := range lines(out) {
		f := strings.Split(line, " ")
		if len(f) != 6 {
			return nil, garbled(packager)
		}
		if f[5] == "not-installed" {
			continue
		}
		found := installation{scheme, f[2], f[1], dpkgFlaw(f[4], f[5])}
		all[f[0]] = append(all[f[0]], found)
		if scheme == version.RPM {
			all[f[0]+"."+f[1]] = append(all[f[0]+"."+f[1]], found)
		}
	}
	found := make(map[string]probe.Result[[]installation], len(names))
	for _, name := range names {
		key := name
		if scheme == version.Deb {
			key = strings.ToLower(name)
		}
		found[name] = probe.Result[[]installation]{Value: all[key]}
	}
	return found, nil
}

func dpkgFlaw(flag, status string) string {
	switch {
	case flag != "ok":
		return "broken, and must be reinstalled"
	case status == "installed", status == "triggers-pending", status == "triggers-awaited":
		return ""
	case status == "config-files":
		return "removed, and only its config files remain"
	}
	return "only " + status
}
