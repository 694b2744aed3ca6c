package drift

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/reports"
)

func TestBaselineSurvivesRunsThatDieEarly(t *testing.T) {
	for _, spelling := range []string{"out/results.json", "out", "./out/../out/results.json", "link.json"} {
		t.Run(spelling, func(t *testing.T) {
			t.Chdir(t.TempDir())
			must(t, os.Symlink("out/results.json", "link.json"))
			if old, err := Baseline(spelling, "out"); old != nil || err != nil {
				t.Fatalf("the first night: %v, %v", old, err)
			}
			r := run("s h passed")
			r.Started = date(1)
			must(t, reports.Write("out", r))
			for attempt := range 3 {
				old, err := Baseline(spelling, "out")
				if err != nil || old == nil || !old.Started.Equal(date(1)) {
					t.Fatalf("attempt %d: %v, %v", attempt, old, err)
				}
				must(t, reports.Clear("out"))
			}

			// Once a run has finished, removing its results starts afresh.
			must(t, reports.Write("out", r))
			must(t, os.Remove("out/results.json"))
			if old, err := Baseline(spelling, "out"); old != nil || err != nil {
				t.Errorf("afterwards: %v, %v", old, err)
			}
		})
	}
}

func TestUnreadableBaselineIsRefusedAndKept(t *testing.T) {
	for content, want := range map[string]string{`{"format":1,"cas`: "damaged", `{"format":2}`: "has format 2"} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, reports.ResultsFile), []byte(content), 0o644))
		for range 2 {
			if _, err := Baseline(dir, dir); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("want %q, got %v", want, err)
			}
			must(t, reports.Clear(dir))
		}
	}
}
