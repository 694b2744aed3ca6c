package reports

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func annotations(t *testing.T, actions string, r *Results) (commands, summary string) {
	t.Helper()
	root := t.TempDir()
	path := filepath.Join(root, "summary")
	must(t, os.WriteFile(path, []byte("earlier"), 0o644))
	must(t, os.Mkdir(filepath.Join(root, "infra"), 0o755))
	t.Chdir(filepath.Join(root, "infra"))
	t.Setenv("GITHUB_ACTIONS", actions)
	t.Setenv("GITHUB_WORKSPACE", root)
	t.Setenv("GITHUB_STEP_SUMMARY", path)
	var out strings.Builder
	must(t, Annotate(&out, r))
	written, err := os.ReadFile(path)
	must(t, err)
	return out.String(), string(written)
}

func TestAnnotate(t *testing.T) {
	commands, summary := annotations(t, "true", sample())
	contains(t, commands, "::error file=infra/features/web.feature,line=11,title=failed%3A Web servers%3A nginx runs::on web-2, web-3%0A",
		"::error file=infra/features/audit.feature,line=41,", "::warning title=Drift since")
	contains(t, summary, "earlier\n## Punchlist", "inactive (dead)")
}

func TestAnnotateDoesNothingElsewhere(t *testing.T) {
	if commands, summary := annotations(t, "", sample()); commands != "" || summary != "earlier" {
		t.Errorf("%q, %q", commands, summary)
	}
}

func TestHostileTextMakesNoCommandOfItsOwn(t *testing.T) {
	commands, _ := annotations(t, "true", hostile(nasty+",line=9"))
	if !regexp.MustCompile(`^::error file=[^:,\r\n]+,line=2,title=[^:,\r\n]+::[^\r\n]+\n::warning title=[^:,]+::[^\r\n]+\n$`).MatchString(commands) {
		t.Error(commands)
	}
	contains(t, commands, "%250A")
}
