package feature

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	messages "github.com/cucumber/messages/go/v34"
)

// reader walks a parsed file before it is expanded: it notes where things stand, and what Gherkin would drop in silence.
type reader struct {
	source  *Source
	isStep  func(string) bool
	remarks []Remark

	steps    map[string]*messages.Step // by id
	outlines map[string]outline
	rows     map[string]row

	expanded size
	tooLarge bool
}

// outline is a scenario as it was written, with or without examples.
type outline struct {
	rule, name  string
	first, last int
}

type row struct{ label string }

type size struct{ scenarios, steps, bytes int }

func (r *reader) fault(line int, format string, args ...any) {
	r.remarks = append(r.remarks, Remark{File: r.source.Name, Line: line, Text: fmt.Sprintf(format, args...)})
}

func (r *reader) warn(line int, format string, args ...any) {
	r.remarks = append(r.remarks, Remark{File: r.source.Name, Line: line, Text: fmt.Sprintf(format, args...), Warning: true})
}

func (r *reader) index(f *messages.Feature) {
	r.checkProse(f.Description, f.Location)
	var background []*messages.Step
	for _, child := range f.Children {
		background = r.child(child.Background, child.Scenario, "", background)
		if child.Rule == nil {
			continue
		}
		r.checkProse(child.Rule.Description, child.Rule.Location)
		ruleBackground := background
		for _, c := range child.Rule.Children {
			ruleBackground = r.child(c.Background, c.Scenario, child.Rule.Name, ruleBackground)
		}
	}
}

// child takes in a background or a scenario, and returns the background's steps from here on.
func (r *reader) child(b *messages.Background, s *messages.Scenario, rule string, background []*messages.Step) []*messages.Step {
	if b != nil {
		r.checkProse(b.Description, b.Location)
		r.addSteps(b.Steps)
		return slices.Concat(background, b.Steps)
	}
	if s == nil {
		return background
	}
	line := int(s.Location.Line)
	o := outline{rule: rule, name: s.Name, first: line, last: max(line, r.addSteps(s.Steps))}
	if !r.checkProse(s.Description, s.Location) && len(s.Steps) == 0 {
		r.fault(line, "the scenario has no steps")
	}
	for _, examples := range s.Examples {
		o.last = max(o.last, int(examples.Location.Line)+1)
		r.addExamples(s, examples)
	}
	if len(s.Examples) == 0 && (s.Keyword == "Scenario Outline" || s.Keyword == "Scenario Template") {
		r.fault(line, "the outline has no Examples")
	}
	r.outlines[s.Id] = o
	r.grow(s, background)
	return background
}

func (r *reader) addSteps(steps []*messages.Step) (lastLine int) {
	for _, s := range steps {
		r.steps[s.Id], lastLine = s, int(s.Location.Line)
		r.checkReferences(s)
	}
	return lastLine
}

var nearReference = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\$\{\s*(var|env|output|host)s?\.([^{}\s]+)\s*\}`)
})

// checkReferences warns of ${vars.x} and the like: a file or a text of that very name is absent, so "should not" passes.
func (r *reader) checkReferences(s *messages.Step) {
	for _, text := range textsOf(s) {
		if !strings.Contains(text, "${") {
			continue
		}
		for _, m := range nearReference().FindAllStringSubmatch(text, -1) {
			if meant := "${" + strings.ToLower(m[1]) + "." + m[2] + "}"; m[0] != meant {
				r.warn(int(s.Location.Line), "%s stays as typed; did you mean %s?", m[0], meant)
			}
		}
	}
}

func (r *reader) addExamples(s *messages.Scenario, examples *messages.Examples) {
	r.checkProse(examples.Description, examples.Location)
	if len(examples.TableBody) == 0 {
		r.fault(int(examples.Location.Line), "the Examples have no rows under their header, so nothing would be checked")
		return
	}
	var columns []string
	for _, cell := range examples.TableHeader.Cells {
		columns = append(columns, cell.Value)
	}
	for _, body := range examples.TableBody {
		cells := make([]string, len(body.Cells))
		for i, cell := range body.Cells {
			cells[i] = columns[i] + "=" + cell.Value
		}
		r.rows[body.Id] = row{strings.Join(cells, ", ")}
	}
	for _, step := range s.Steps {
		for _, after := range strings.Split(step.Text, "<")[1:] {
			if name, _, ok := strings.Cut(after, ">"); ok && !slices.Contains(columns, name) && !strings.ContainsAny(name, `"/`) {
				r.warn(int(step.Location.Line), "<%s> is not a column of the Examples, so it stays as typed", name)
			}
		}
	}
}

// checkProse reports steps in a description, where a mistyped keyword puts them.
func (r *reader) checkProse(description string, at *messages.Location) (found bool) {
	for line := range strings.Lines(description) {
		line = strings.TrimSpace(line)
		rest := strings.TrimLeftFunc(line, func(r rune) bool { return !unicode.IsSpace(r) })
		if r.isStep(rest) || strings.Contains(line, `"`) && r.isStep(line) {
			r.fault(r.lineOf(line, int(at.Line)),
				"this reads as a step, but Gherkin takes it for a description and would not run it; check its keyword and the heading above it: %s", line)
			return true
		}
	}
	return false
}

func (r *reader) lineOf(text string, after int) int {
	number := 0
	for line := range strings.Lines(r.source.Text) {
		if number++; number > after && strings.HasSuffix(strings.TrimSpace(line), text[len(text)/2:]) {
			return number
		}
	}
	return after
}

// grow counts what a scenario will expand to, so that a file past the limits is refused before it takes the memory.
func (r *reader) grow(s *messages.Scenario, background []*messages.Step) {
	if r.tooLarge {
		return
	}
	copies, widest := 0, 0
	for _, examples := range s.Examples {
		copies += len(examples.TableBody)
		for _, body := range examples.TableBody {
			for _, cell := range body.Cells {
				widest = max(widest, len(cell.Value))
			}
		}
	}
	copies = max(copies, 1)
	r.expanded.scenarios += copies
	r.expanded.steps += copies * (len(background) + len(s.Steps))
	for _, step := range slices.Concat(background, s.Steps) {
		for _, text := range textsOf(step) {
			const overhead = 32
			r.expanded.bytes += copies * (overhead + len(text) + widest*strings.Count(text, "<"))
		}
	}
	if r.tooLarge = r.expanded.scenarios > maxScenarios || r.expanded.steps > maxSteps || r.expanded.bytes > maxBytes; r.tooLarge {
		r.fault(int(s.Location.Line), "the file expands past the limit of %d scenarios and rows, %d steps or %d MiB; split it",
			maxScenarios, maxSteps, maxBytes>>20)
	}
}

func textsOf(step *messages.Step) []string {
	texts := []string{step.Text}
	if step.DocString != nil {
		texts = append(texts, step.DocString.Content)
	}
	if step.DataTable != nil {
		for _, row := range step.DataTable.Rows {
			for _, cell := range row.Cells {
				texts = append(texts, cell.Value)
			}
		}
	}
	return texts
}
