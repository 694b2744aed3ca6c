package drift

import (
	"slices"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/reports"
)

func partial(r *reports.Results)     { r.Partial = true }
func interrupted(r *reports.Results) { r.Interrupted = true }
func waived(r *reports.Results)      { r.Cases[0].Verdict, r.Cases[0].Waived = reports.Skipped, true }

const sinceFirst = ": since 2030-01-01 02:00 UTC"

func TestCompare(t *testing.T) {
	for name, nights := range map[string][]night{
		"fails, goes on failing, and is fixed": {
			quiet("s h passed"),
			quiet("s h failed").says(`newly failing: "s" on h`),
			quiet("s h failed").says(`still failing: "s" on h: since 2030-01-02 02:00 UTC`),
			quiet("s h failed").says(`still failing: "s" on h: since 2030-01-02 02:00 UTC`),
			quiet("s h passed").says(`fixed: "s" on h`),
			quiet("s h passed"),
		},
		"one change is one entry, whatever scenarios and hosts see it": {
			quiet("s a passed,ssl=1", "s b passed,ssl=1", "u a passed,ssl=1"),
			quiet("s a passed,ssl=2", "s b passed,ssl=2", "u a passed,ssl=2").says("changed: ssl is on a, b: 1 -> 2"),
		},
		"order, lines, times and wording do not count": {
			quiet("s h passed,a=1,b=2 passed,c=3", "u h passed"),
			quiet("u h passed", "s h passed,b=2,a=1 passed,c=3").with(func(r *reports.Results) {
				c := &r.Cases[1]
				c.Line, c.Duration, c.Steps[0].Observed = 99, 99, "pid 99"
				slices.Reverse(c.Steps)
			}),
		},
		"a value read before and after an action": {quiet("s h passed,f=1 passed,f=2"), quiet("s h passed,f=1 error"), quiet("s h passed,f=1 passed,f=2")},
		"invalid UTF-8 equals itself":             {quiet("s h passed,f\xff=\xfe\xfe"), quiet("s h passed,f\xff=\xfe\xfe")},
		"an edited step still shows changes, but nothing came or went": {
			quiet("s h passed,a=1,b=1"),
			quiet("s h passed,a=2,c=1").with(func(r *reports.Results) { r.Cases[0].Steps[0].Text = "edited" }).says("changed: a is on h: 1 -> 2"),
		},
		"hosts, resources and scenarios come and go": {
			quiet("s a passed,x=1", "s b passed", "old a passed"),
			quiet("s a passed,y=1", "s c passed", "new a passed").says(
				"added: target c", "added: y on a", `added: scenario "new" on a`, "removed: target b", "removed: x on a", `removed: scenario "old" on a`),
			quiet("s a passed,y=1", "s c passed", "new a passed"),
		},
		"a further offender of a failing check": {
			quiet("s aws failed,!a,!b"),
			quiet("s aws failed,!c,!b,!a").says(`changed: "step a" offenders on aws: gained c`, `still failing: "s" on aws`+sinceFirst),
		},
		"offenders that their group replaces": {
			quiet("s aws failed,!i-1@web,!i-2@web"),
			quiet("s aws failed,!i-3@web").says(`still failing: "s" on aws` + sinceFirst),
			quiet("s aws failed,!i-4@web,!i-5@db").says(`changed: "step a" offenders on aws: gained instances of db`, `still failing: "s" on aws`+sinceFirst),
		},
		"a waived failure is not fixed": {
			quiet("s h failed"),
			quiet("s h failed").with(waived).says(`still failing: "s" on h` + sinceFirst + ", waived"),
			quiet("s h passed").says(`fixed: "s" on h`),
		},
		"what changed while a host was down is seen afterwards": {
			quiet("s h passed,ssl=1", "u h failed"),
			quiet("s h error", "u h error"),
			quiet("s h skipped", "u h error"),
			quiet("s h passed,ssl=2", "u h failed").says("changed: ssl is on h: 1 -> 2", `still failing: "u" on h`+sinceFirst),
		},
		"a half-read case reports each change once": {
			quiet("s h passed,a=1 passed,b=1"),
			quiet("s h passed,a=2 error").says("changed: a is on h: 1 -> 2"),
			quiet("s h failed,a=2 skipped").says(`newly failing: "s" on h`),
			quiet("s h passed,a=2 passed,b=2").says("changed: b is on h: 1 -> 2", `fixed: "s" on h`),
		},
		"a case without steps": {
			quiet("s h passed,a=1"),
			quiet("s h error").with(func(r *reports.Results) { r.Cases[0].Steps = nil }),
			quiet("s h passed,a=2").says("changed: a is on h: 1 -> 2"),
		},
		"a host that was down on the first night is not new": {quiet("s h error"), quiet("s h passed,a=1")},
		"regions that could not be listed neither go nor come": {
			quiet("s aws error"),
			quiet("s aws/1 passed,a=1", "s aws/2 passed"),
			quiet("s aws error"),
			quiet("s aws error"),
			quiet("s aws/1 passed,a=2", "s aws/3 passed").says("changed: a is on aws/1: 1 -> 2", "added: target aws/3", "removed: target aws/2"),
		},
		"part of the suite": {
			quiet("s a passed,x=1", "u a failed", "u b passed,x=1"),
			quiet("s a passed,x=2").with(partial).says("changed: x is on a: 1 -> 2"),
			quiet("s a passed,x=2", "u a failed", "u b passed,x=2", "v a passed").says(
				"changed: x is on b: 1 -> 2", `added: scenario "v" on a`, `still failing: "u" on a`+sinceFirst),
		},
		"the rest of the suite is not new after a part":  {quiet("s a passed").with(partial), quiet("s a passed", "u a passed", "u b passed")},
		"a job that always picks by tag sees hosts move": {quiet("s a passed").with(partial), quiet("s b passed").with(partial).says("added: target b", "removed: target a")},
		"some of the targets": {
			quiet("s a passed", "s i-1@web passed,x=1", "s i-2@web passed,x=2"),
			quiet("s i-1@web passed,x=1").with(func(r *reports.Results) { r.SomeTargets = true }),
			quiet("s a passed", "s i-1@web passed,x=1", "s i-2@web passed,x=2"),
		},
		"a new scenario on a night without regions": {
			quiet("s h passed"),
			quiet("s h passed", "u aws error").says(`added: scenario "u" on aws`),
			quiet("s h passed").says(`removed: scenario "u" on aws`),
		},
		"an interrupted run": {
			quiet("s a passed", "s b passed,x=1"), quiet("s a passed").with(interrupted), quiet().with(interrupted),
			quiet("s a passed", "s b passed,x=2").says("changed: x is on b: 1 -> 2"),
		},
		"failed provisioning": {
			quiet("s a passed,x=1"),
			quiet("up runner error").with(func(r *reports.Results) { r.Cases[0].Stage = true }),
			quiet("s a passed,x=2").says("changed: x is on a: 1 -> 2"),
		},
		"replaced instances are compared with their group": {
			quiet("s i-1@web passed,ssl=1,name=one", "s i-2@web passed,ssl=1,name=two", "u i-1@web failed"),
			quiet("s i-3@web passed,ssl=1,name=three", "s i-4@web passed,ssl=2,name=four", "u i-3@web failed").says(
				"changed: ssl is on i-4: 1 -> 2", `still failing: "u" on i-3`+sinceFirst),
			quiet("s i-5@web passed,ssl=2,name=five", "u i-5@web passed").says(`fixed: "u" on i-5`),
			quiet("s i-6@api passed", "u i-6@api passed").says("added: target i-6", "removed: target i-5"),
		},
		"a replacement that cannot be read at first": {
			quiet("s i-1@web passed,ssl=1"), quiet("s i-2@web error"), quiet("s i-3@web error"),
			quiet("s i-3@web passed,ssl=2").says("changed: ssl is on i-3: 1 -> 2"),
		},
	} {
		t.Run(name, func(t *testing.T) { play(t, nights...) })
	}
}

func TestStillFailingIsNoDrift(t *testing.T) {
	old, now := run("s h failed"), run("s h failed")
	old.Started = date(1)
	if Compare(old, now); now.Drifted() || !now.Cases[0].Since.Equal(date(1)) {
		t.Errorf("%+v, %+v", now.Drift, now.Cases)
	}
}

func TestComparingAgainReplacesTheNotices(t *testing.T) {
	old, now := run("s h passed"), run("s h passed")
	if Compare(nil, now); len(now.Notices) != 1 || !strings.Contains(now.Notices[0], "no baseline") {
		t.Errorf("%q", now.Notices)
	}
	old.Environment = "staging"
	if Compare(old, now); len(now.Notices) != 1 || !strings.Contains(now.Notices[0], `"staging"`) {
		t.Errorf("%q", now.Notices)
	}
}
