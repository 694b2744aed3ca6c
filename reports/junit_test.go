package reports

import (
	"encoding/xml"
	"testing"

	"github.com/joshdk/go-junit"
)

func readJUnit(t testing.TB, r *Results) (tests []junit.Test) {
	t.Helper()
	text := []byte(render(t, writeJUnit, r))
	must(t, xml.Unmarshal(text, new(struct{})))
	suites, err := junit.Ingest(text)
	must(t, err)
	for _, suite := range suites {
		tests = append(tests, suite.Tests...)
	}
	return tests
}

func TestJUnit(t *testing.T) {
	r := sample()
	golden(t, "junit.xml", render(t, writeJUnit, r))
	tests := readJUnit(t, r)
	if len(tests) != len(r.Cases)+1 {
		t.Fatalf("%d test cases", len(tests))
	}
	for i, c := range r.Cases {
		if got := tests[i]; string(got.Status) != string(c.Verdict) || got.Name != c.Name || got.Classname != c.Feature+"."+c.Target || got.Properties["file"] != c.File {
			t.Errorf("%+v\nstands for %+v", got, c)
		}
	}
	contains(t, tests[2].Error.Error(), "features/web.feature:11", "expected: running", "observed: inactive (dead)")
	contains(t, tests[8].Message, "the log shipper reads it")
}

func TestDriftIsATestCase(t *testing.T) {
	r := fleet(1, 1)
	still, changed := Change{Kind: StillFailing}, Change{Kind: Changed, Subject: "package a", Old: "1", New: "2"}
	for want, changes := range map[junit.Status][]Change{junit.StatusPassed: {still}, junit.StatusFailed: {changed, still}} {
		r.Drift = &Drift{Baseline: tonight, Changes: changes}
		if tests := readJUnit(t, r); len(tests) != 2 || tests[1].Status != want {
			t.Errorf("want a second case that is %s: %+v", want, tests)
		}
	}
	if r.Drift = (&Drift{}); len(readJUnit(t, r)) != 1 {
		t.Error("without a baseline, a comparison passed")
	}
}

func TestNoTwoTestCasesShareClassAndName(t *testing.T) {
	r := fleet(2, 4)
	for i := range r.Cases {
		r.Cases[i].Name = []string{"same", "same (2)", "same", "same"}[i/2]
	}
	r.Cases[6].File, r.Cases[7].File = "other.feature", "other.feature"
	seen := map[[2]string]bool{}
	for _, test := range readJUnit(t, r) {
		seen[[2]string{test.Classname, test.Name}] = true
	}
	if len(seen) != len(r.Cases) {
		t.Errorf("only %v", seen)
	}
}

func TestStageWithoutStepsExplainsItself(t *testing.T) {
	r := &Results{Cases: []Case{{Stage: true, Name: "teardown", Target: "runner", Verdict: Error, Reason: "the stack is in use"}}}
	contains(t, readJUnit(t, r)[0].Error.Error(), "the stack is in use")
	contains(t, render(t, writeCucumber, r), `"status":"failed"`, "the stack is in use")
}
