package reports

import (
	"bufio"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "rewrite the golden files")

var tonight = time.Date(2030, 1, 3, 2, 0, 0, 0, time.UTC)

// sample is a small run with something of everything.
func sample() *Results {
	r := &Results{Format: Format, Version: "1.0.0", Environment: "prod", Started: tonight, Duration: 1234 * time.Millisecond}
	r.Targets = []Target{{Name: "aws/prod/eu-west-1", Kind: AWSTarget}, {Name: "db-1", Kind: HostTarget, Groups: []string{"db"}}}
	web := []string{"web-1", "web-2", "web-3"}
	for _, name := range web {
		r.Targets = append(r.Targets, Target{Name: name, Kind: HostTarget, Groups: []string{"web"}, Pool: "web-asg"})
	}
	add := func(order int, name, target string, s Step) *Case {
		s.Keyword, s.Line, s.Duration = "Then", 10*order+1, time.Millisecond
		r.Cases = append(r.Cases, Case{
			ID: fmt.Sprint("s", order), Order: order, Feature: "Web servers", Name: name, File: "features/web.feature", Line: 10 * order,
			Target: target, Verdict: s.Verdict, Duration: 2 * time.Millisecond, Steps: []Step{s},
		})
		return &r.Cases[len(r.Cases)-1]
	}
	dead := func(text string) Step {
		return Step{Text: text, Verdict: Error, Observed: "connecting to db-1: connection refused", Hint: "is sshd running?"}
	}
	const running, installed = `the service "nginx" should be running`, `the package "openssl" should be installed`
	add(1, "nginx runs", "db-1", dead(running))
	add(1, "nginx runs", "web-1", Step{Text: running, Verdict: Passed, Expected: "running", Observed: "active (running)"})
	for _, host := range web[1:] {
		add(1, "nginx runs", host, Step{Text: running, Verdict: Failed, Expected: "running", Observed: "inactive (dead)", Hint: "see journalctl -u nginx"})
	}
	add(2, "OpenSSL is there", "db-1", dead(installed)).Tags = []string{"@patch"}
	for i, host := range web {
		version := []string{"3.0.15", "3.0.15", "3.0.11"}[i]
		add(2, "OpenSSL is there", host, Step{
			Text: installed, Verdict: Passed, Expected: "installed", Observed: "installed at " + version,
			Values: []Value{{"package openssl", "version", version}},
		}).Tags = []string{"@patch"}
	}
	waived := add(3, "Logs are private", "web-1", Step{Text: `the file "/var/log/app" should have mode "0600"`, Verdict: Failed, Expected: "0600", Observed: "0644"})
	waived.Verdict, waived.Waived, waived.Reason = Skipped, true, "waived until 2030-02-01: the log shipper reads it"
	trails := add(4, "Trails log", "aws/prod/eu-west-1", Step{
		Text: "every trail should be logging", Verdict: Failed, Expected: "all logging", Observed: "2 of 3 are not",
		Offenders: []Offender{{Resource: "audit", Problem: "stopped"}, {Resource: "legacy", Problem: "stopped", Waived: true}},
	})
	trails.Feature, trails.File, trails.Since = "Audit", "features/audit.feature", tonight.AddDate(0, 0, -2)

	r.Notices = []string{"the stack app was left standing"}
	r.Waivers = []WaiverUse{
		{Covers: `scenario "Logs are private"`, Reason: "the log shipper reads it", Expires: "2030-02-01", Matched: 1},
		{Covers: `tag "@old"`, Reason: "migration", Expires: "2029-12-31", Expired: true},
		{Covers: `target "cache-*"`, Reason: "being rebuilt", Expires: "2030-02-01"},
	}
	r.Drift = &Drift{Baseline: tonight.AddDate(0, 0, -1), Changes: []Change{
		{Kind: NewlyFailing, ID: "s1", Scenario: "nginx runs", Targets: web[1:]},
		{Kind: Changed, Subject: "package openssl", Property: "version", Old: "3.0.11", New: "3.0.15", Targets: web[:2]},
		{Kind: Changed, Subject: "security group web", Property: "rules", Old: "tcp 443\ntcp 80", New: "tcp 22\ntcp 443", Targets: []string{"aws/prod/eu-west-1"}},
		{Kind: Removed, Targets: []string{"cache-1"}},
		{Kind: StillFailing, ID: "s4", Scenario: "Trails log", Since: trails.Since, Targets: []string{"aws/prod/eu-west-1"}},
	}}
	r.Outliers = []Outlier{{Group: "web", Subject: "package openssl", Property: "version", Value: "3.0.11", Targets: web[2:], Usual: "3.0.15", Majority: 2}}
	r.Carried = &Memory{Started: r.Drift.Baseline, Targets: []Target{}, Cases: []Case{{ID: "s2", Name: "OpenSSL is there", Target: "db-1", Verdict: Passed, Steps: []Step{
		{Text: installed, Verdict: Passed, Values: []Value{{"package openssl", "version", "3.0.11"}}},
	}}}}
	return r
}

const nasty = "\x1b[31mred\x00\xff\u202e\ufffe\r]]></script><script>document.title='owned'</script><!--<img src=x onerror=\"document.title='owned'\">" +
	"\n::error::boo\n ::stop-commands::x ##[error]no %0A\n```\n[link](http://127.0.0.1/) @all \\\" &amp;"

// hostile has the same text wherever a user's or a host's can stand.
func hostile(text string) *Results {
	step := Step{Keyword: text, Text: text, Line: 2, Verdict: Failed, Expected: text, Observed: text, Hint: text, Offenders: []Offender{{Resource: text, Problem: text}}}
	failed := Case{ID: "a", Feature: text, Name: text, File: text, Line: 1, Tags: []string{text}, Target: text, Verdict: Failed, Steps: []Step{step}}
	skipped := failed
	skipped.ID, skipped.Verdict, skipped.Reason, skipped.Waived = "b", Skipped, text, true
	return &Results{
		Version: text, Environment: text, Started: tonight, Notices: []string{text},
		Targets: []Target{{Name: text, Kind: HostTarget, Groups: []string{text}}}, Cases: []Case{failed, skipped},
		Waivers: []WaiverUse{{Covers: text, Reason: text, Expires: text}},
		Drift: &Drift{Baseline: tonight, Changes: []Change{
			{Kind: Changed, Subject: text, Property: text, Old: text, New: "x" + text, Targets: []string{text}},
			{Kind: NewlyFailing, ID: "a", Scenario: text, Targets: []string{text}},
		}},
		Outliers: []Outlier{{Group: text, Subject: text, Property: text, Value: text, Usual: "x", Targets: []string{text}}},
	}
}

// fleet is a run in which every hundredth host is dead, and the last scenario fails on every tenth.
func fleet(hosts, scenarios int) *Results {
	r := &Results{Started: tonight, Duration: time.Minute, Cases: make([]Case, 0, hosts*scenarios)}
	for h := range hosts {
		r.Targets = append(r.Targets, Target{Name: fmt.Sprintf("web-%04d", h), Kind: HostTarget, Groups: []string{"web"}})
	}
	for n := range scenarios {
		id, file := fmt.Sprint("check ", n), fmt.Sprintf("/etc/app/%d.conf", n)
		good := []Step{{
			Keyword: "Then", Text: `the file "` + file + `" should have mode "0644"`, Line: 3*n + 3, Verdict: Passed,
			Expected: "0644", Observed: "0644", Values: []Value{{"file " + file, "mode", "0644"}},
		}}
		for h, target := range r.Targets {
			steps := good
			if h%100 == 99 {
				steps = []Step{{Keyword: "Then", Text: good[0].Text, Line: good[0].Line, Verdict: Error,
					Observed: fmt.Sprintf("connecting to %s: dial tcp 127.0.%d.%d:22: i/o timeout", target.Name, h/250, h%250)}}
			} else if n == scenarios-1 && h%10 == 5 {
				steps = []Step{good[0]}
				steps[0].Verdict, steps[0].Observed = Failed, "0666"
			}
			r.Cases = append(r.Cases, Case{
				ID: id, Order: n, Feature: "Files", Name: id, File: "features/files.feature", Line: 3*n + 2,
				Target: target.Name, Verdict: steps[0].Verdict, Steps: steps,
			})
		}
	}
	return r
}

func render(t testing.TB, write func(*bufio.Writer, *Results) error, r *Results) string {
	t.Helper()
	var b strings.Builder
	w := bufio.NewWriter(&b)
	must(t, write(w, r))
	must(t, w.Flush())
	return b.String()
}

func golden(t *testing.T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		must(t, os.WriteFile(path, []byte(got), 0o644))
	}
	want, err := os.ReadFile(path)
	must(t, err)
	if got != string(want) {
		t.Errorf("the output differs from %s (-update rewrites it):\n%s", path, got)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, cut(text, 4000))
		}
	}
}
