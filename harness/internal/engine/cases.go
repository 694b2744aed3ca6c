package engine

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/punchlist-dev/punchlist/harness/internal/plan"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

func (r *Run) newCase(s *plan.Scenario, order int, target string) reports.Case {
	return reports.Case{
		ID: s.ID, Order: r.firstOrder() + order, Feature: r.Mask(s.Feature), Name: r.Mask(s.Name),
		File: s.File, Line: s.Line, Tags: s.Tags, Target: target, Outline: r.Mask(s.Outline),
	}
}

// unrun returns a scenario's steps, each skipped until it runs.
func (r *Run) unrun(s *plan.Scenario) []reports.Step {
	steps := make([]reports.Step, len(s.Steps))
	for i, st := range s.Steps {
		steps[i] = reports.Step{Keyword: st.Keyword, Text: st.Text, Line: st.Line, Verdict: reports.Skipped}
		if st.Via != "" {
			steps[i].Text = st.Via + ": " + st.Text
		}
		steps[i].Text = r.Mask(steps[i].Text)
	}
	return steps
}

func (r *Run) skip(c *reports.Case, s *plan.Scenario, why string) {
	c.Verdict, c.Reason, c.Steps = reports.Skipped, why, r.unrun(s)
}

// abandon makes an error of a scenario that could not start.
func (r *Run) abandon(c *reports.Case, s *plan.Scenario, err error) {
	c.Verdict, c.Steps = reports.Error, r.unrun(s)
	c.Steps[0].Verdict, c.Steps[0].Observed, c.Steps[0].Hint = reports.Error, err.Error(), step.HintOf(err)
	r.present(&c.Steps[0])
}

// present masks a step's texts and only then cuts them, since half a secret would not be recognised.
func (r *Run) present(s *reports.Step) {
	s.Text, s.Hint = r.Mask(s.Text), r.Mask(s.Hint)
	s.Expected, s.Observed = shorten(r.Mask(s.Expected)), shorten(r.Mask(s.Observed))
	// A step may share these with a fact that other targets read.
	s.Offenders, s.Values = slices.Clone(s.Offenders), slices.Clone(s.Values)
	for i, o := range s.Offenders {
		s.Offenders[i] = reports.Offender{Resource: r.Mask(o.Resource), Problem: shorten(r.Mask(o.Problem)), Pool: r.Mask(o.Pool)}
	}
	for i, v := range s.Values {
		// Cloned, because a value cut from a probe's answer would keep all of it in memory.
		s.Values[i] = reports.Value{Subject: r.Mask(v.Subject), Property: v.Property, Value: strings.Clone(r.Mask(v.Value))}
	}
}

// shorten keeps the start and the end of a long text: the end is where a command says what went wrong.
func shorten(text string) string {
	const keep = 1000
	if len(text) <= 2*keep+100 {
		return text
	}
	head, tail := keep, len(text)-keep
	for i := 0; i < utf8.UTFMax && !utf8.RuneStart(text[head]); i++ {
		head--
	}
	for i := 0; i < utf8.UTFMax && !utf8.RuneStart(text[tail]); i++ {
		tail++
	}
	return fmt.Sprintf("%s … (%d bytes left out) … %s", text[:head], tail-head, text[tail:])
}
