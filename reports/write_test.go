package reports

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func names(t *testing.T, dir string) []string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

func TestWriteThenClear(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out")
	must(t, Clear(dir))
	must(t, Write(dir, sample()))
	if got := names(t, dir); !slices.Equal(got, []string{"cucumber.json", "junit.xml", "metrics.prom", "report.html", "results.json", "summary.md"}) {
		t.Errorf("wrote %v", got)
	}
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o644))
	must(t, Clear(dir))
	if got := names(t, dir); !slices.Equal(got, []string{"notes.txt"}) {
		t.Errorf("left %v", got)
	}
}

func TestOneReportThatFailsDoesNotCostTheOthers(t *testing.T) {
	dir := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(dir, ResultsFile, "in the way"), 0o755))
	must(t, os.WriteFile(filepath.Join(dir, AsideFile), nil, 0o644))
	if err := Write(dir, sample()); err == nil || !strings.Contains(err.Error(), ResultsFile) {
		t.Errorf("got %v", err)
	}
	if got := names(t, dir); len(got) != len(files)+1 {
		t.Errorf("want all the reports and the baseline, got %v", got)
	}
}

type largestWrite struct{ size int }

func (l *largestWrite) Write(p []byte) (int, error) {
	l.size = max(l.size, len(p))
	return len(p), nil
}

func TestReportsAreStreamed(t *testing.T) {
	r := fleet(200, 50)
	r.Carried = &Memory{Cases: r.Cases}
	for _, file := range files {
		var largest largestWrite
		must(t, file.write(bufio.NewWriter(&largest), r))
		if largest.size > 32<<10 {
			t.Errorf("%s came in a piece of %d bytes", file.name, largest.size)
		}
	}
}

func FuzzAnyTextLeavesReportsWellFormed(f *testing.F) {
	for _, text := range []string{nasty, "", "\xed\xa0\x80\uffff\u0085\u2028", `\`, "\ufffd"} {
		f.Add(text)
	}
	const label = `\w+="([^"\\\n]|\\[\\"])*"`
	exposition := regexp.MustCompile(`^((# .*|\w+\{` + label + `(,` + label + `)*\} [\d.]+)\n)+$`)
	f.Fuzz(func(t *testing.T, text string) {
		r := hostile(text)
		if tests := readJUnit(t, r); len(tests) != 3 {
			t.Errorf("%d test cases", len(tests))
		}
		if !json.Valid([]byte(render(t, writeResults, r))) || !json.Valid([]byte(render(t, writeCucumber, r))) {
			t.Error("invalid JSON")
		}
		if metrics := render(t, writeMetrics, r); !exposition.MatchString(metrics) {
			t.Error(metrics)
		}
		if got, want := strings.Count(render(t, writeHTML, r), "<"), strings.Count(render(t, writeHTML, hostile("x")), "<"); got != want {
			t.Errorf("%d tags in the page, want %d", got, want)
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	for name, hosts := range map[string]int{"1x200": 1, "1000x200": 1000} {
		b.Run(name, func(b *testing.B) {
			r, dir := fleet(hosts, 200), b.TempDir()
			b.ReportAllocs()
			for b.Loop() {
				must(b, Write(dir, r))
				play(NewConsole(io.Discard, false), r)
			}
		})
	}
}
