package host

import (
	"fmt"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func cronSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the crontab of {user} should (contain {text} | match {regexp} | exist)`,
		Help:    "What `crontab -l` prints, less its comments; runs of blanks count as one space. Another user's takes root.",
		Example: `Then the crontab of "root" should contain "/usr/local/bin/backup"`,
		Check: func(a *step.Args) step.Judge {
			holds := func(string) bool { return true }
			switch text := squeezed(a.Text("text")); {
			case a.Has("regexp"):
				holds = a.Regexp("regexp").MatchString
			case a.Has("text") && text == "":
				a.Reject("the text is empty, so anything would contain it")
			case a.Has("text"):
				holds = func(entries string) bool { return strings.Contains(entries, text) }
			}
			user, asksContent := needAccount(a, "user", a.Text("user")), !a.Said("exist")
			fact := crontabs.Need(a, user.name)
			return user.judge(func(c *step.Context, _ account) (step.Finding, error) {
				table, err := fact.Read(c)
				f := step.Finding{Neither: asksContent, Observed: fmt.Sprintf("%s has no crontab", user.name)}
				if table.exists {
					// Entries are not shown: they often carry tokens.
					f = step.Finding{Holds: holds(table.entries), Observed: fmt.Sprint("lines that are not comments: ", len(lines(table.entries)))}
					if asksContent {
						f.Observed = fmt.Sprintf("found: %s; %s", yesNo(f.Holds), f.Observed)
					}
				}
				return f.Track("crontab of "+user.name, "SHA-256", digestOf(table.entries)), err
			})
		},
	}}
}

type crontab struct {
	exists  bool
	entries string
}

// crontabs leaves out -u for one's own, which some crontabs allow only to root.
var crontabs = probe.One("crontab", `if [ "$(id -un)" = "$1" ]; then crontab -l; else crontab -l -u "$1"; fi && echo end`,
	func(args []string, a probe.Answer) (crontab, error) {
		// The second is BusyBox's way to say so.
		if strings.Contains(a.Stderr, "no crontab for") || strings.Contains(a.Stderr, "can't open '"+args[0]+"': No such file") {
			return crontab{}, nil
		}
		out, err := complete(a, fmt.Sprintf("cannot read the crontab of %q", args[0]))
		var entries []string
		for _, line := range lines(squeezed(out)) {
			if line[0] != '#' {
				entries = append(entries, line)
			}
		}
		return crontab{true, strings.Join(entries, "\n")}, err
	})

// squeezed leaves one space between the words of each line, and no empty line.
func squeezed(text string) string {
	var kept []string
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 0 {
			kept = append(kept, strings.Join(words, " "))
		}
	}
	return strings.Join(kept, "\n")
}
