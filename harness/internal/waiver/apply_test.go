package waiver

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

var lastMoment = time.Date(2030, 1, 31, 23, 59, 59, 0, time.UTC)

func failing(resources ...string) reports.Step {
	s := reports.Step{Verdict: reports.Failed}
	for _, name := range resources {
		s.Offenders = append(s.Offenders, reports.Offender{Resource: name})
	}
	return s
}

func apply(steps []reports.Step, waivers ...Waiver) *reports.Results {
	r := &reports.Results{
		Targets: []reports.Target{{Name: "web-1", Groups: []string{"front"}}},
		Cases: []reports.Case{{
			Name: "Café [80] is closed", Outline: "Café <port> is closed", Tags: []string{"@cis-1.4"}, Target: "web-1",
			Verdict: steps[0].Verdict, Steps: steps,
		}},
	}
	for i := range waivers {
		waivers[i].Reason, waivers[i].Expires = "because", cmp.Or(waivers[i].Expires, "2030-01-31")
	}
	Apply(r, waivers, lastMoment)
	return r
}

func TestWhatAWaiverPicks(t *testing.T) {
	const arn = "arn:aws:s3:::logs/2030/a"
	for w, want := range map[Waiver]bool{
		{Scenario: "Café [80] is closed"}: true, {Scenario: "Café <port> is closed"}: true, {Scenario: "Cafe\u0301*"}: true, {Scenario: "Café"}: false,
		{Scenario: "*is\u00a0closed"}: true,
		{Tag: "@cis-1.4"}:             true, {Tag: " cis-* "}: true, {Tag: "cis"}: false,
		{Target: "web-1"}: true, {Target: "front"}: true, {Target: "*"}: true, {Target: "web"}: false, {Target: "web-1*1"}: false,
		{Resource: arn}: true, {Resource: "arn:*:logs/*"}: true, {Resource: "logs"}: false,
		{Tag: "cis-*", Target: "web-*"}: true, {Tag: "cis-*", Target: "db-*"}: false,
		{Target: "*", Expires: "2030-01-30"}: false, {Target: "*", Expires: "soon"}: false, {}: false,
	} {
		r := apply([]reports.Step{failing(arn)}, w)
		c := r.Cases[0]
		if c.Waived != want || (c.Verdict == reports.Skipped) != want || (r.Waivers[0].Matched == 1) != want {
			t.Errorf("%+v: want waived %t, got %+v, %+v", w, want, c, r.Waivers)
		}
		if want && (c.Reason != "waived until 2030-01-31: because" || c.Steps[0].Verdict != reports.Failed) {
			t.Errorf("%+v: %+v", w, c)
		}
	}
}

func TestEveryOffenderMustBeCovered(t *testing.T) {
	a, b := Waiver{Resource: "a"}, Waiver{Resource: "b"}
	if r := apply([]reports.Step{failing("a"), failing("b", "a")}, a, b); !r.Cases[0].Waived {
		t.Error("two waivers did not cover two offenders")
	}
	if r := apply([]reports.Step{failing("a"), failing()}, a); r.Cases[0].Waived {
		t.Error("a failure without offenders was waived by resource")
	}
	r := apply([]reports.Step{failing("a", "b")}, a)
	if c := r.Cases[0]; c.Verdict != reports.Failed || r.Waivers[0].Matched != 1 ||
		!slices.Equal(c.Steps[0].Offenders, []reports.Offender{{Resource: "a", Waived: true}, {Resource: "b"}}) {
		t.Errorf("%+v, %+v", c, r.Waivers)
	}
}

func TestAWaiverNeverHidesAnError(t *testing.T) {
	for _, steps := range [][]reports.Step{{{Verdict: reports.Error}}, {failing(), {Verdict: reports.Error}}} {
		if r := apply(steps, Waiver{Target: "*"}); r.Cases[0].Verdict != steps[0].Verdict || r.Waivers[0].Unread != 1 {
			t.Errorf("%+v", r)
		}
	}
	stage := &reports.Results{Cases: []reports.Case{{Stage: true, Target: "runner", Verdict: reports.Failed}}}
	if Apply(stage, []Waiver{{Target: "*", Reason: "r", Expires: "2030-01-31"}}, lastMoment); stage.Cases[0].Waived {
		t.Error("a stage was waived")
	}
}

func TestUnusedAndExpiredWaiversAreRecorded(t *testing.T) {
	r := apply([]reports.Step{{Verdict: reports.Passed}}, Waiver{Tag: "cis-*", Target: "web-1"}, Waiver{Tag: "old", Expires: "2030-01-30"})
	want := []reports.WaiverUse{
		{Covers: `tag "@cis-*" and target "web-1"`, Reason: "because", Expires: "2030-01-31"},
		{Covers: `tag "@old"`, Reason: "because", Expires: "2030-01-30", Expired: true},
	}
	if !slices.Equal(r.Waivers, want) || r.Cases[0].Verdict != reports.Passed {
		t.Errorf("%+v", r)
	}
}
