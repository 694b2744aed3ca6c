// Package drift compares runs: tonight's with its baseline, hosts with their group, and shards with each other.
package drift

import (
	"cmp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/punchlist-dev/punchlist/reports"
)

type caseKey struct{ id, target string }

func keyOf(c *reports.Case) caseKey { return caseKey{c.ID, c.Target} }

// knowledge is one side of a comparison.
type knowledge struct {
	started time.Time
	// What is missing from a run that saw only some scenarios or targets has neither come nor gone.
	someScenarios, someTargets bool

	cases     []*reports.Case
	byKey     map[caseKey]*reports.Case
	scenarios map[string]int // how many cases each has
	targets   map[string]reports.Target
	pools     map[string]bool
}

// observed is what a run itself found out.
func observed(r *reports.Results) *knowledge {
	k := &knowledge{
		started: r.Started, someScenarios: r.Partial,
		byKey: make(map[caseKey]*reports.Case, len(r.Cases)), scenarios: map[string]int{},
		targets: map[string]reports.Target{}, pools: map[string]bool{},
	}
	k.learn(r.Targets, r.Cases)
	// With some targets left out or never found, their scenarios may be missing too.
	if r.Interrupted || r.SomeTargets || len(k.cases) == 0 && r.Shard == nil ||
		slices.ContainsFunc(r.Cases, func(c reports.Case) bool { return c.Stage && c.Verdict == reports.Error }) {
		k.someScenarios, k.someTargets = true, true
	}
	return k
}

// remembered is what a run found out, with what it carried from the runs before it.
func remembered(r *reports.Results) *knowledge {
	k := observed(r)
	if m := r.Carried; m != nil {
		k.learn(m.Targets, m.Cases)
		k.someScenarios, k.someTargets = k.someScenarios && m.Partial, k.someTargets && m.SomeTargets
	}
	return k
}

// learn adds cases, which replace those already known for the same scenario and target.
func (k *knowledge) learn(targets []reports.Target, cases []reports.Case) {
	for _, t := range targets {
		k.targets[t.Name] = t
		if t.Pool != "" {
			k.pools[t.Pool] = true
		}
	}
	for i := range cases {
		c := &cases[i]
		if c.Stage {
			continue
		}
		if k.byKey[keyOf(c)] == nil {
			k.scenarios[c.ID]++
		}
		k.byKey[keyOf(c)], k.cases = c, append(k.cases, c)
		if !k.has(c.Target) {
			k.targets[c.Target] = reports.Target{Name: c.Target}
		}
	}
	k.cases = slices.DeleteFunc(k.cases, func(c *reports.Case) bool { return k.byKey[keyOf(c)] != c })
}

func (k *knowledge) has(target string) bool {
	_, ok := k.targets[target]
	return ok
}

// proves says whether a case shows that its target exists.
func (k *knowledge) proves(c *reports.Case) bool {
	return standing(c) != unknown || k.targets[c.Target].Kind == reports.HostTarget
}

// standsIn says whether a case may only stand for targets that could not be found out,
// as when the regions of an account or the hosts of a group cannot be listed.
func (k *knowledge) standsIn(c *reports.Case, other *knowledge) bool {
	if k.proves(c) || other.scenarios[c.ID] == 0 {
		return false
	}
	same := other.byKey[keyOf(c)]
	return same == nil || c.Verdict == reports.Error && standing(same) == unknown
}

// standIns counts such cases for each scenario.
func (k *knowledge) standIns(other *knowledge) map[string]int {
	counts := map[string]int{}
	for _, c := range k.cases {
		if k.standsIn(c, other) {
			counts[c.ID]++
		}
	}
	return counts
}

// keep adds a case to a memory, with only what a later comparison needs.
func (k *knowledge) keep(m *reports.Memory, c *reports.Case) {
	kept := reports.Case{ID: c.ID, Name: c.Name, Target: c.Target, Verdict: standing(c), Since: k.since(c), Steps: c.Steps}
	if kept.Verdict == unknown {
		kept.Verdict = c.Verdict
	}
	m.Cases = appendLean(m.Cases, kept)
}

// appendLean adds a case with only the essence of its steps. Most hosts of a fleet show the
// same, so it shares them with the case before where it can.
func appendLean(cases []reports.Case, c reports.Case) []reports.Case {
	if n := len(cases); n > 0 && slices.EqualFunc(cases[n-1].Steps, c.Steps, sameEssence) {
		c.Steps = cases[n-1].Steps
		return append(cases, c)
	}
	steps := make([]reports.Step, len(c.Steps))
	for i, s := range c.Steps {
		steps[i] = reports.Step{Text: s.Text, Verdict: s.Verdict, Offenders: s.Offenders, Values: s.Values}
	}
	c.Steps = steps
	return append(cases, c)
}

func sameEssence(a, b reports.Step) bool {
	return a.Text == b.Text && a.Verdict == b.Verdict && slices.Equal(a.Offenders, b.Offenders) && slices.Equal(a.Values, b.Values)
}

func (k *knowledge) since(c *reports.Case) time.Time {
	switch {
	case standing(c) != reports.Failed:
		return time.Time{}
	case c.Since.IsZero():
		return k.started.UTC()
	}
	return c.Since.UTC()
}

func (k *knowledge) memory() *reports.Memory {
	return &reports.Memory{Started: k.started, Partial: k.someScenarios, SomeTargets: k.someTargets}
}

// tidy gives a memory an order that does not depend on how its run was split.
func tidy(m *reports.Memory) {
	m.Targets = sortedTargets(m.Targets)
	slices.SortFunc(m.Cases, func(a, b reports.Case) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Target, b.Target)) })
}

func sortedTargets(targets []reports.Target) []reports.Target {
	slices.SortStableFunc(targets, func(a, b reports.Target) int { return cmp.Compare(a.Name, b.Name) })
	return slices.CompactFunc(targets, func(a, b reports.Target) bool { return a.Name == b.Name })
}

const unknown = reports.Error

// standing is whether a case passes, fails, waived or not, or is unknown.
func standing(c *reports.Case) reports.Verdict {
	switch {
	case c.Verdict == reports.Passed, c.Verdict == reports.Failed:
		return c.Verdict
	case c.Waived, slices.ContainsFunc(c.Steps, func(s reports.Step) bool { return s.Verdict == reports.Failed }):
		return reports.Failed
	}
	return unknown
}

func unread(s reports.Step) bool { return s.Verdict != reports.Passed && s.Verdict != reports.Failed }

// asStored replaces invalid UTF-8 in what is compared, as JSON will, or it would differ from itself every night.
func asStored(r *reports.Results) {
	mend := func(texts ...*string) {
		for _, text := range texts {
			if !utf8.ValidString(*text) {
				*text = string([]rune(*text))
			}
		}
	}
	for i := range r.Targets {
		mend(&r.Targets[i].Name, &r.Targets[i].Pool)
	}
	for i := range r.Cases {
		c := &r.Cases[i]
		mend(&c.ID, &c.Target)
		for j := range c.Steps {
			s := &c.Steps[j]
			mend(&s.Text)
			for n := range s.Values {
				mend(&s.Values[n].Subject, &s.Values[n].Property, &s.Values[n].Value)
			}
			for n := range s.Offenders {
				mend(&s.Offenders[n].Resource, &s.Offenders[n].Pool)
			}
		}
	}
}
