package drift

import (
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/reports"
)

// pair finds for each of tonight's steps the one that it was: that with the same text, wherever it
// stood, or else the next that has none, which it is taken for an edit of.
func pair(old, now *reports.Case) []*reports.Step {
	pairs, taken := make([]*reports.Step, len(now.Steps)), make([]bool, len(old.Steps))
	for _, exact := range []bool{true, false} {
		for i := range now.Steps {
			for j := 0; j < len(old.Steps) && pairs[i] == nil; j++ {
				if !taken[j] && (!exact || old.Steps[j].Text == now.Steps[i].Text) {
					pairs[i], taken[j] = &old.Steps[j], true
				}
			}
		}
	}
	return pairs
}

// fill returns tonight's steps with the last reading in place of each that was not read, and whether there was any.
func fill(old, now *reports.Case) (steps []reports.Step, filled bool) {
	tonight := now
	if len(now.Steps) == 0 {
		tonight = old
	}
	for i, was := range pair(old, tonight) {
		s := tonight.Steps[i]
		if (unread(s) || tonight == old) && was != nil && !unread(*was) {
			s, filled = *was, true
		}
		steps = append(steps, s)
	}
	return steps, filled
}

// values compares what the steps that were read on both nights observed.
func values(old, now *reports.Case) []change {
	var changes []change
	for i, was := range pair(old, now) {
		is := &now.Steps[i]
		if was == nil || unread(*was) || unread(*is) {
			continue
		}
		edited := was.Text != is.Text
		if !slices.Equal(was.Values, is.Values) {
			changes = append(changes, differences(was.Values, is.Values, edited)...)
		}
		// A check that fails already would otherwise hide every further resource that goes wrong.
		if from, to := offenders(was), offenders(is); !edited && from != "" && to != "" && from != to {
			changes = append(changes, change{kind: reports.Changed, subject: `"` + is.Text + `"`, property: "offenders", from: from, to: to})
		}
	}
	return changes
}

func offenders(s *reports.Step) string {
	if s.Verdict != reports.Failed {
		return ""
	}
	names := make([]string, len(s.Offenders))
	for i, o := range s.Offenders {
		if names[i] = o.Resource; o.Pool != "" {
			names[i] = "instances of " + o.Pool
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), "\n")
}

// topic is what a value is about.
type topic struct{ subject, property string }

func index(values []reports.Value) (byTopic map[topic]string, subjects map[string]bool) {
	byTopic, subjects = map[topic]string{}, map[string]bool{}
	for _, v := range values {
		byTopic[topic{v.Subject, v.Property}], subjects[v.Subject] = v.Value, true
	}
	return byTopic, subjects
}

// differences compares two steps' values. What an edited step no longer asks about has not gone.
func differences(old, now []reports.Value, edited bool) []change {
	was, wasThere := index(old)
	is, isThere := index(now)
	var changes []change
	for _, v := range slices.Concat(old, now) {
		t := topic{v.Subject, v.Property}
		from, before := was[t]
		to, after := is[t]
		switch {
		case edited && before != after:
		case !wasThere[t.subject]:
			changes = append(changes, change{kind: reports.Added, subject: t.subject})
		case !isThere[t.subject]:
			changes = append(changes, change{kind: reports.Removed, subject: t.subject})
		case from != to:
			changes = append(changes, change{kind: reports.Changed, subject: t.subject, property: t.property, from: from, to: to})
		}
	}
	return changes
}
