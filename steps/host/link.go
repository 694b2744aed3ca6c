package host

import (
	"cmp"
	"fmt"
	"path"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func linkSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the link|symlink {path} should exist`,
		Help:    "A symbolic link, whether or not it leads anywhere.",
		Example: `Then the link "/etc/nginx/sites-enabled/default" should not exist`,
		Check: func(a *step.Args) step.Judge {
			return judgeLink(a, false, func(link) bool { return true })
		},
	}, {
		Phrase:  `the link|symlink {path} should point to {target}`,
		Help:    "The target as the link spells it, as a full path, or at the end of a chain of links.",
		Example: `Then the link "/srv/app/current" should point to "/srv/app/releases/42"`,
		Check: func(a *step.Args) step.Judge {
			folder, want := path.Dir(a.Text("path")), path.Clean(a.Name("target"))
			return judgeLink(a, true, func(l link) bool {
				return want == path.Clean(l.target) || want == l.end || !path.IsAbs(l.target) && want == path.Join(folder, l.target)
			})
		},
	}}
}

type link struct {
	target string // as written; empty for what is no link
	end    string // with every link resolved; empty when that cannot be done
}

var readlink = probe.One("readlink", `[ ! -L "$1" ] || readlink "$1" || exit
printf '\000'; readlink -f "$1" 2>/dev/null; echo end`, func(_ []string, a probe.Answer) (link, error) {
	out, err := complete(a, "readlink failed")
	if err != nil {
		return link{}, err
	}
	target, end, ok := strings.Cut(out, "\x00")
	if !ok {
		return link{}, garbled("readlink")
	}
	return link{strings.TrimSuffix(target, "\n"), strings.TrimSuffix(end, "\n")}, nil
})

func judgeLink(a *step.Args, mustExist bool, holds func(link) bool) step.Judge {
	name := pathArg(a)
	// A slash at the end would make the host follow the link.
	bare := operand(cmp.Or(strings.TrimRight(name, "/"), "/"))
	entry, target := lstat.Need(a, bare), readlink.Need(a, bare)
	return func(c *step.Context) (step.Finding, error) {
		info, err := entry.Read(c)
		switch {
		case err != nil:
			return step.Finding{}, err
		case info.kind == nothing:
			return step.Finding{Neither: mustExist, Observed: fmt.Sprintf("%q does not exist", name)}.Track("link "+name, "target", "absent"), nil
		case info.kind != symlink:
			return step.Absent(fmt.Sprintf("%q is %s, not a symbolic link", name, info.kind)), nil
		}
		l, err := target.Read(c)
		if err == nil && l.target == "" {
			err = garbled("readlink")
		}
		return step.Finding{Holds: holds(l), Observed: fmt.Sprintf("a link to %q", l.target)}.Track("link "+name, "target", l.target), err
	}
}
