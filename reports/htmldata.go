package reports

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
)

// What the page's script reads. A fleet repeats itself, so each text and each distinct
// outcome of a case (a "detail") is stored once, and referred to by its index.
type (
	pageHead struct {
		Outcome     string       `json:"outcome"`
		Environment string       `json:"environment"`
		Facts       []string     `json:"facts"`
		DriftTitle  string       `json:"driftTitle"`
		Changes     []pageChange `json:"changes,omitempty"`
		Outliers    []string     `json:"outliers,omitempty"`
		Notices     []string     `json:"notices,omitempty"`
		Skips       []string     `json:"skips,omitempty"`
	}
	pageChange struct {
		Kind    ChangeKind `json:"kind"`
		What    string     `json:"what"`
		Targets []string   `json:"targets"`
		Note    string     `json:"note,omitempty"`
		Old     string     `json:"old,omitempty"`
		New     string     `json:"new,omitempty"`
		Set     bool       `json:"set,omitempty"` // Old and New hold only the members that differ
	}
	pageScenario struct {
		Name    string   `json:"name"`
		Feature string   `json:"feature"`
		File    string   `json:"file"`
		Tags    []string `json:"tags,omitempty"`
		Cells   []int    `json:"cells"` // pairs of a target and a detail
	}
	pageProblem struct {
		Title     string  `json:"title"`
		Scenarios []int   `json:"scenarios"`
		Variants  [][]int `json:"variants"` // the targets that showed the same in the first scenario
	}
)

// table numbers keys in the order in which they are first seen.
type table[K comparable] struct {
	keys  []K
	index map[K]int
}

func (t *table[K]) add(key K) int {
	i, known := t.index[key]
	if !known {
		if t.index == nil {
			t.index = map[K]int{}
		}
		i, t.index[key], t.keys = len(t.keys), len(t.keys), append(t.keys, key)
	}
	return i
}

type page struct {
	texts, targets table[string]
	details        table[string] // each is its numbers as varints
	scenarios      table[scenarioKey]
	drifted        map[driftKey][]string
	scratch        []byte
}

type driftKey struct{ target, id, subject, property string }

func writePageData(j *jsonWriter, r *Results, problems []problem) {
	p := &page{drifted: driftByTarget(r)}
	p.texts.add("")
	groups := map[string][]string{}
	for _, t := range r.Targets {
		groups[t.Name] = t.Groups
	}
	j.open(newPageHead(r))

	rows := groupBy(r.pick(), (*Case).scenario)
	j.raw(`,"scenarios":`)
	j.array(len(rows), func(i int) {
		first := rows[i][0]
		p.scenarios.add(first.scenario())
		s := pageScenario{Name: oneLine(first.Name), Feature: oneLine(first.Feature), File: oneLine(first.File), Tags: oneLines(first.Tags)}
		for _, c := range rows[i] {
			s.Cells = append(s.Cells, p.targets.add(c.Target), p.detail(c))
		}
		j.value(s)
	})
	j.raw(`,"problems":`)
	j.array(len(problems), func(i int) { j.value(p.problem(problems[i])) })
	j.raw(`,"targets":`) // each a name, then its groups
	j.array(len(p.targets.keys), func(i int) { j.value(oneLines(append([]string{p.targets.keys[i]}, groups[p.targets.keys[i]]...))) })
	j.raw(`,"details":`)
	j.array(len(p.details.keys), func(i int) {
		var numbers []int64
		for packed := []byte(p.details.keys[i]); len(packed) > 0; {
			n, size := binary.Varint(packed)
			numbers, packed = append(numbers, n), packed[size:]
		}
		j.value(numbers)
	})
	j.raw(`,"texts":`)
	j.array(len(p.texts.keys), func(i int) { j.value(visible(p.texts.keys[i])) })
	j.raw("}")
}

func newPageHead(r *Results) pageHead {
	head := pageHead{
		Outcome: r.outcome(r.tally()), Environment: oneLine(r.Environment), DriftTitle: r.driftTitle(),
		Facts:    []string{moment(r.Started), r.extent()},
		Outliers: asLines(r.Outliers), Notices: oneLines(r.notices()), Skips: oneLines(r.skips()),
	}
	if r.Version != "" {
		head.Facts = append(head.Facts, "Punchlist "+oneLine(r.Version))
	}
	for _, c := range r.changes() {
		change := pageChange{Kind: c.Kind, What: oneLine(c.what()), Targets: oneLines(c.Targets), Old: visible(shown(c.Old)), New: visible(shown(c.New))}
		if c.Kind != Changed {
			change.Note = c.detail()
		} else if strings.Contains(c.Old+c.New, "\n") {
			change.Set = true
			change.Old, change.New = visible(strings.Join(without(c.Old, c.New), "\n")), visible(strings.Join(without(c.New, c.Old), "\n"))
		}
		head.Changes = append(head.Changes, change)
	}
	return head
}

func oneLines(texts []string) []string {
	lines := make([]string, len(texts))
	for i, text := range texts {
		lines[i] = oneLine(text)
	}
	return lines
}

func driftByTarget(r *Results) map[driftKey][]string {
	drifted := map[driftKey][]string{}
	for _, c := range r.changes() {
		if c.Kind == StillFailing {
			continue
		}
		line := strings.TrimSuffix(c.label()+": "+c.what()+": "+c.detail(), ": ")
		for _, target := range c.Targets {
			key := driftKey{target, c.ID, c.Subject, c.Property}
			drifted[key] = append(drifted[key], line)
		}
	}
	return drifted
}

// drift lists the changes that one case shows.
func (p *page) drift(c *Case) string {
	if len(p.drifted) == 0 {
		return ""
	}
	lines := slices.Clone(p.drifted[driftKey{target: c.Target, id: c.ID}])
	for _, s := range c.Steps {
		for _, v := range s.Values {
			lines = append(lines, p.drifted[driftKey{c.Target, "", v.Subject, v.Property}]...)
			lines = append(lines, p.drifted[driftKey{c.Target, "", v.Subject, ""}]...)
		}
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n")
}

// detail numbers a case's outcome: its verdict, reason, age and drift, then for each step its
// line, verdict, phrase, expected, observed, hint and offenders. All but the lines are texts.
func (p *page) detail(c *Case) int {
	packed := p.scratch[:0]
	texts := func(texts ...string) {
		for _, text := range texts {
			packed = binary.AppendVarint(packed, int64(p.texts.add(text)))
		}
	}
	verdict, steps := string(c.Verdict), c.Steps
	if c.Waived {
		verdict = "waived"
	}
	if len(steps) == 0 {
		steps = c.wrongSteps()
	}
	texts(verdict, c.Reason, strings.TrimPrefix(c.age(), ", "), p.drift(c))
	for i := range steps {
		s := &steps[i]
		packed = binary.AppendVarint(packed, int64(cmp.Or(s.Line, c.Line)))
		texts(string(s.Verdict), s.phrase(), s.Expected, s.Observed, s.Hint, strings.Join(oneLines(s.offenders()), "\n"))
	}
	p.scratch = packed
	return p.details.add(string(packed))
}

func (p *page) problem(entry problem) pageProblem {
	out := pageProblem{Title: oneLine(entry[0].Name)}
	for _, cases := range entry.scenarios() {
		out.Scenarios = append(out.Scenarios, p.scenarios.add(cases[0].scenario()))
	}
	if len(out.Scenarios) > 1 {
		out.Title = entry.title()
	}
	for _, cases := range entry.variants() {
		var targets []int
		for _, name := range targetsOf(cases) {
			targets = append(targets, p.targets.add(name))
		}
		out.Variants = append(out.Variants, targets)
	}
	return out
}
