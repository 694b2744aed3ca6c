package reports

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Annotate marks what is wrong on the features' lines and adds the job summary, under GitHub Actions.
// Anywhere else it does nothing.
func Annotate(w io.Writer, r *Results) error {
	if os.Getenv("GITHUB_ACTIONS") != "true" {
		return nil
	}
	const most = 50 // GitHub shows no more for one job
	var b strings.Builder
	problems := r.problems()
	for _, p := range problems[:min(len(problems), most)] {
		c, at := p[0], ""
		if c.File != "" {
			at = fmt.Sprintf("file=%s,line=%d,", commandProperty(inWorkspace(c.File)), cmp.Or(c.wrongSteps()[0].Line, c.Line, 1))
		}
		fmt.Fprintf(&b, "::error %stitle=%s::%s\n", at, commandProperty(string(c.Verdict)+": "+p.title()), commandData(p.lines()))
	}
	if r.Drifted() {
		fmt.Fprintf(&b, "::warning title=%s::%s\n", commandProperty(r.driftTitle()), commandData(atMost(r.driftLines(), most)))
	}
	_, err := io.WriteString(w, b.String())
	if path := os.Getenv("GITHUB_STEP_SUMMARY"); path != "" {
		if failure := appendSummary(path, r); failure != nil {
			err = errors.Join(err, fmt.Errorf("writing the job summary: %w", failure))
		}
	}
	return err
}

func appendSummary(path string, r *Results) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	fmt.Fprintln(w) // an earlier command may have left its last line open
	return errors.Join(writeMarkdown(w, r), w.Flush(), f.Close())
}

// inWorkspace gives a path from the repository's root, as GitHub needs it whatever folder the step ran in.
func inWorkspace(file string) string {
	abs, err := filepath.Abs(file)
	if root := os.Getenv("GITHUB_WORKSPACE"); err == nil && root != "" {
		if rel, err := filepath.Rel(root, abs); err == nil && filepath.IsLocal(rel) {
			file = rel
		}
	}
	return filepath.ToSlash(file)
}

func commandData(lines []string) string {
	return strings.NewReplacer("%", "%25", "\n", "%0A").Replace(defuse(cut(strings.Join(lines, "\n"), 4000)))
}

func commandProperty(text string) string {
	return strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C").Replace(defuse(oneLine(text)))
}
