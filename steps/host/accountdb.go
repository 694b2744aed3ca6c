package host

import (
	"fmt"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// account is a user or a group. It has no name when there is none.
type account struct {
	identity
	gid, home, shell string // a user's
}

// getentScript asks NSS for all names at once. A name that does not come back as it was spelled is asked for again
// by itself, on a line that starts with "?name:", because a directory may answer under another spelling.
// getent says "not found" for a file that it cannot read, so that is ruled out first, and the entry for 0 shows that it works.
const getentScript = `[ -r /etc/$db ] || { cat /etc/$db; exit 1; }
command -v getent >/dev/null || { cat /etc/$db && echo && echo end; exit; }
out=$(getent $db 0 "$@") || [ $? = 2 ] || exit
printf '%s\n' "$out"
for name; do
  case "
$out" in *"
$name:"*) ;; *) printf '?%s:' "$name"; getent $db "$name" || { [ $? = 2 ] && echo; } || exit;; esac
done
echo end`

var (
	users  = accounts("passwd", 7)
	groups = accounts("group", 4)
)

func accounts(db string, fields int) probe.Probe[account] {
	return probe.Bulk("getent "+db, "db="+db+"\n"+getentScript, func(names []string, a probe.Answer) (map[string]probe.Result[account], error) {
		out, err := complete(a, "cannot read the "+db+" database")
		if err != nil {
			return nil, err
		}
		known := map[string]account{}
		for _, line := range lines(out) {
			asked := ""
			if again, ok := strings.CutPrefix(line, "?"); ok {
				asked, line, _ = strings.Cut(again, ":")
			}
			f := strings.SplitN(line, ":", fields)
			if len(f) != fields || !isNumber(f[2]) || strings.HasPrefix(line, "#") {
				continue // as the C library does
			}
			entry := account{identity: identity{id: f[2], name: f[0]}}
			if db == "passwd" {
				entry.gid, entry.home, entry.shell = f[3], f[5], f[6]
			}
			for _, key := range []string{asked, entry.name, entry.id} {
				if _, taken := known[key]; !taken {
					known[key] = entry
				}
			}
		}
		if _, ok := known["0"]; !ok {
			return nil, garbled("the " + db + " database")
		}
		found := make(map[string]probe.Result[account], len(names))
		for _, name := range names {
			found[name] = probe.Result[account]{Value: known[name]}
		}
		return found, nil
	})
}

type membership struct {
	gids  []string
	names string
}

// memberships uses id, which knows of groups that do not list their members, as a directory's often do not.
var memberships = probe.One("id", `id -G "$1" && { id -Gn "$1" 2>/dev/null; echo end; }`, func(args []string, a probe.Answer) (membership, error) {
	out, err := complete(a, fmt.Sprintf("cannot list the groups of %q", args[0]))
	if err != nil {
		return membership{}, err
	}
	gids, names, _ := strings.Cut(out, "\n")
	if !isNumber(strings.ReplaceAll(gids, " ", "")) {
		return membership{}, garbled("id")
	}
	return membership{strings.Fields(gids), strings.TrimSpace(names)}, nil
})

// passwordState is what a user's password field amounts to.
type passwordState string

const (
	passwordLocked passwordState = "locked"
	passwordEmpty  passwordState = "empty"
	passwordSet    passwordState = "set"
)

// passwords reduces the field to a word on the host, so that no hash travels or is any process's argument.
// Other users may get a made-up locked entry from NSS, so the shadow file has to be readable.
var passwords = probe.One("shadow", `field() {
  entry=
  if command -v getent >/dev/null; then entry=$(getent $1 "$2"); fi
  [ -n "$entry" ] || while IFS= read -r entry || [ -n "$entry" ]; do case $entry in "$2":*) break;; esac; entry=; done </etc/$1
  [ -n "$entry" ] || { echo "there is no entry in $1" >&2; exit 1; }
  entry=${entry#*:}; entry=${entry%%:*}
}
field passwd "$1"
if [ "$entry" = x ] || [ "$entry" = '*' ]; then
  [ -r /etc/shadow ] || { cat /etc/shadow; exit 1; }
  field shadow "$1"
fi
case $entry in '') echo empty;; '!'*|'*'*) echo locked;; *) echo set;; esac`, func(args []string, a probe.Answer) (passwordState, error) {
	state := passwordState(strings.TrimSpace(a.Stdout))
	if a.Status != 0 || state != passwordLocked && state != passwordEmpty && state != passwordSet {
		return "", refused(a, fmt.Sprintf("cannot read the password state of %q", args[0]))
	}
	return state, nil
})

// accountRef is a user or a group that a step names.
type accountRef struct {
	noun, name string
	entry      probe.Fact[account]
}

func needAccount(a *step.Args, noun, name string) accountRef {
	db := users
	if noun == "group" {
		db = groups
	}
	return accountRef{noun, name, db.Need(a, validName(a, noun, name, ":"))}
}

func (r accountRef) subject() string { return r.noun + " " + r.name }
func (r accountRef) missing() string { return fmt.Sprintf("there is no %s %q", r.noun, r.name) }
