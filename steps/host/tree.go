package host

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

func treeSteps() []step.Def {
	return []step.Def{{
		Phrase:  `everything under {path} should be owned by {owner}`,
		Help:    `The folder itself counts, and links in it are not followed. With "should not", nothing may be.`,
		Example: `Then everything under "/srv/app" should be owned by "deploy:www-data"`,
		Check: func(a *step.Args) step.Judge {
			return treeOwnedBy(a, ownerArg(a, a.Text("owner")), a.Negated())
		},
	}, {
		Phrase:  `everything under {path} should be no more permissive than {mode:number}`,
		Help:    "The folder itself counts; links, which have no mode of their own, do not.",
		Example: `Then everything under "/etc/ssl/private" should be no more permissive than "0750"`,
		Check: func(a *step.Args) step.Judge {
			most, excess := modeArg(a), []string{"-type", "l"} // which scope rules out, and which keeps the list from being empty
			for bit := fs.FileMode(1); bit <= 0o4000; bit <<= 1 {
				if most&bit == 0 {
					excess = append(excess, "-o", "-perm", fmt.Sprintf("-%04o", uint32(bit)))
				}
			}
			return judgeTree(a, []string{"!", "-type", "l"}, slices.Concat([]string{"!", "("}, excess, []string{")"}), a.Negated())
		},
	}, {
		Phrase:  `I should be able to find any files under {path} that are not owned by user {user} in group {group}`,
		Help:    `With "should not", everything under the path has this user and this group.`,
		Example: `Then I should not be able to find any files under "/var/lib/jenkins" that are not owned by user "jenkins" in group "jenkins"`,
		Check: func(a *step.Args) step.Judge {
			owned := treeOwnedBy(a, owner{a.Name("user"), a.Name("group")}, false)
			return func(c *step.Context) (step.Finding, error) {
				f, err := owned(c)
				f.Holds = !f.Holds
				return f, err
			}
		},
	}}
}

// listing is what find found, up to a limit.
type listing struct {
	paths []string // sorted
	infos map[string]fileInfo
	cut   bool  // there are more
	err   error // why there may be more
}

// find describes what is under "$1" and meets the expression in the other arguments.
var find = probe.One("find", `top=$1; shift
{ find -H "$top" "$@" -exec stat -c '`+statFormat+`' {} + && echo end; } | head -c 65536`, func(args []string, a probe.Answer) (listing, error) {
	l := listing{infos: map[string]fileInfo{}, cut: len(a.Stdout) >= 65536}
	records := strings.Split(a.Stdout, statEnd+"\n")
	if !l.cut && (records[len(records)-1] != "end\n" || a.Status != 0) {
		l.err = refused(a, fmt.Sprintf("cannot look at everything under %q", args[0]))
	}
	for _, record := range records[:len(records)-1] {
		path, info, ok := parseStatRecord(record)
		if !ok {
			return l, garbled("find")
		}
		path = strings.TrimPrefix(path, "./")
		l.paths, l.infos[path] = append(l.paths, path), info
	}
	slices.Sort(l.paths)
	if len(l.paths) == 0 && l.cut {
		return l, garbled("find")
	}
	if len(l.paths) == 0 {
		return l, l.err
	}
	return l, nil
})

func treeOwnedBy(a *step.Args, want owner, wantNone bool) step.Judge {
	var test []string
	var owners []accountRef
	for _, part := range [][2]string{{"user", want.user}, {"group", want.group}} {
		if noun, name := part[0], part[1]; name != "" {
			test, owners = append(test, "-"+noun, name), append(owners, needAccount(a, noun, name))
		}
	}
	judge := judgeTree(a, nil, test, wantNone)
	return func(c *step.Context) (step.Finding, error) {
		for _, r := range owners {
			if found, err := r.entry.Read(c); err != nil || found.name == "" && !isNumber(r.name) {
				return step.Absent(r.missing()), err
			}
		}
		return judge(c)
	}
}

// judgeTree holds the entries that scope selects to a test, both written for find. It looks only for entries that would
// fail the step: those that fail the test, or with wantNone those that pass it.
func judgeTree(a *step.Args, scope, test []string, wantNone bool) step.Judge {
	top := needFile(a, pathArg(a))
	expression := slices.Concat([]string{"("}, test, []string{")"})
	if !wantNone {
		expression = slices.Insert(expression, 0, "!")
	}
	offending := find.Need(a, slices.Concat([]string{operand(top.path)}, scope, expression)...)
	return top.judge(anyPath, func(c *step.Context, _ fileInfo) (step.Finding, error) {
		l, err := offending.Read(c)
		if len(l.paths) == 0 {
			return step.Finding{Holds: !wantNone, Observed: "no exception"}, err
		}
		f := step.Finding{Holds: wantNone, Observed: fmt.Sprint("exceptions: ", len(l.paths))}
		for _, path := range l.paths {
			info := l.infos[path]
			f.Offenders = append(f.Offenders, reports.Offender{Resource: path, Problem: fmt.Sprintf("mode %s, owned by %s", info.octal(), info.owner())})
		}
		// A waiver of the listed entries must not cover the rest.
		if l.cut || l.err != nil {
			f.Observed += " or more"
			f.Offenders = append(f.Offenders, reports.Offender{Resource: "(more)", Problem: "the list is not complete"})
		}
		return f, nil
	})
}
