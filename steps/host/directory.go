package host

import (
	"fmt"
	"path"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

func directorySteps() []step.Def {
	return []step.Def{{
		Phrase:  `the directory {path} should (be empty | contain nothing but {table})`,
		Help:    "Its own entries, hidden ones included. The table has one name in each row; they need not all be there.",
		Example: "Then the directory \"/etc/sudoers.d\" should contain nothing but:\n  | README |\n  | deploy |",
		Check: func(a *step.Args) step.Judge {
			allowed := map[string]bool{}
			for _, row := range a.Table() {
				if len(row) != 1 || strings.Contains(row[0], "/") {
					a.Reject("each row must hold the name of one entry, without its folder, not %q", row)
					break
				}
				allowed[row[0]] = true
			}
			dir := needFile(a, pathArg(a))
			entries := entryNames.Need(a, operand(dir.path))
			return dir.judge(anyDirectory, func(c *step.Context, _ fileInfo) (step.Finding, error) {
				names, err := entries.Read(c)
				var f step.Finding
				for _, name := range names {
					if !allowed[name] {
						f.Offenders = append(f.Offenders, reports.Offender{Resource: path.Join(dir.path, name), Problem: "not expected"})
					}
				}
				f.Holds, f.Observed = len(f.Offenders) == 0, fmt.Sprint("entries: ", len(names))
				return f.Track("file "+dir.path, "entries", asSet(names)), err
			})
		},
	}}
}

// entryNames ends each name with a slash, the one character that a name cannot hold. A glob would be silent about a denial.
var entryNames = probe.One("entries", `[ -r "$1" ] && cd -P "$1" || { echo 'Permission denied' >&2; exit 1; }
for f in .* *; do case $f in .|..) ;; *) if [ -e "$f" ] || [ -L "$f" ]; then printf '%s/' "$f"; fi;; esac; done
echo end`, func(args []string, a probe.Answer) ([]string, error) {
	out, err := complete(a, fmt.Sprintf("cannot list %q", args[0]))
	return distinct(strings.FieldsFunc(out, func(r rune) bool { return r == '/' })), err
})
