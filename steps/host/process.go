package host

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func processSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the process {name} should be running [as {user}]`,
		Help:    "A process has exactly this name, as `ps -e` shows it. With a user, one of them runs as that user.",
		Example: `Then the process "nginx" should be running as "www-data"`,
		Check: func(a *step.Args) step.Judge {
			name, table := processArg(a)
			return judgeProcesses(a, table, "process "+name, func(t processTable) []*process {
				return slices.DeleteFunc(slices.Clone(t.byName[cutName(name)]), func(p *process) bool { return !p.named(name) })
			})
		},
	}, {
		Phrase:  `a process matching {regexp} should be running [as {user}]`,
		Help:    "A process's command line, its arguments joined by spaces, matches the regular expression.",
		Example: `Then a process matching "java .*orders\.jar" should be running`,
		Check: func(a *step.Args) step.Judge {
			re := a.Regexp("regexp")
			return judgeProcesses(a, processes.Need(a, withArgs), "process matching "+a.Text("regexp"), func(t processTable) (found []*process) {
				for _, p := range t.byPID {
					if len(p.args) > 0 && re.MatchString(strings.Join(p.args, " ")) {
						found = append(found, p)
					}
				}
				return found
			})
		},
	}}
}

// processArg returns the step's {name}, and a table in which it can be looked up.
func processArg(a *step.Args) (string, probe.Fact[processTable]) {
	name := a.Name("name")
	if strings.HasPrefix(name, "/") {
		a.Reject("%q is a path, and a process goes by its name; for command lines there is `a process matching \"…\"`", name)
	}
	if len(name) > longestName {
		return name, processes.Need(a, withArgs)
	}
	return name, processes.Need(a)
}

func judgeProcesses(a *step.Args, table probe.Fact[processTable], subject string, pick func(processTable) []*process) step.Judge {
	user := a.Name("user")
	return judging(table, func(t processTable) (step.Finding, error) {
		var f step.Finding
		var users, leaders []string
		stopped := false
		found := pick(t)
		matched := make(map[string]bool, len(found))
		for _, p := range found {
			matched[p.pid] = true
		}
		for _, p := range found {
			if users = append(users, p.user.String()); !matched[p.parent] {
				leaders = append(leaders, p.user.String())
			}
			if user == "" || p.user.is(user) {
				f.Holds, stopped = f.Holds || p.state != "T", stopped || p.state == "T"
			}
		}
		f.Observed = fmt.Sprintf("%d running, as %s", len(found), listed(users))
		switch {
		case f.Holds:
		case t.partial:
			return f, errHiddenProcesses
		case stopped:
			f = step.Finding{Neither: true, Observed: "it is there, but stopped by a signal", Hint: "kill -CONT lets it go on"}
		case len(found) == 0:
			f.Observed = "no such process"
		case !isNumber(user) && !slices.ContainsFunc(slices.Collect(maps.Values(t.byPID)), func(p *process) bool { return p.user.name != "" }):
			return f, errors.New("the names of the processes' users cannot be read; give the user's number")
		}
		// Children come and go with the load, as sshd's do with whoever is logged in.
		return f.Track(subject, "started as", cmp.Or(asSet(leaders), "not running")), nil
	})
}
