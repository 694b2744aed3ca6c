package feature

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	gherkin "github.com/cucumber/gherkin/go/v42"
	messages "github.com/cucumber/messages/go/v34"
)

// Limits on what one file's outlines and backgrounds expand to.
const (
	maxScenarios = 100_000
	maxSteps     = 1_000_000
	maxBytes     = 256 << 20
)

// Scenario is a scenario, or one row of an outline, with its background's steps.
type Scenario struct {
	Feature, Rule, Name string
	Outline             string // the outline's own name, for one of its rows
	File, Dir           string
	Line                int
	Tags                []string
	Steps               []Step
	Defaults            map[string]string // of variables, from the file's "# default: name = value" lines
	Pickle              *messages.Pickle
}

// Step is a step as it was written.
type Step struct {
	Keyword string
	Line    int
	*messages.PickleStep
}

// Remark is a fault in a file, or a warning about it.
type Remark struct {
	File    string
	Line    int
	Text    string
	Warning bool
}

func (r Remark) String() string {
	place := r.File
	if r.Line > 0 {
		place += fmt.Sprintf(":%d", r.Line)
	}
	if r.Warning {
		place += ": warning"
	}
	return place + ": " + r.Text
}

type lineError struct {
	line int
	text string
}

func (e lineError) Error() string { return e.text }

// Parse returns the scenarios that the source's lines select. isStep says whether a text is a known step.
func Parse(source *Source, isStep func(text string) bool) ([]*Scenario, []Remark) {
	r := &reader{source: source, isStep: isStep, steps: map[string]*messages.Step{}, outlines: map[string]outline{}, rows: map[string]row{}}
	ids := (&messages.Incrementing{}).NewId
	text, err := tidy(source.Text, func(text string) bool { return isStep(text) || strings.Contains(text, `" should `) })
	var doc *messages.GherkinDocument
	if err == nil {
		doc, err = gherkin.ParseGherkinDocument(strings.NewReader(text), ids)
	}
	if err != nil {
		r.syntax(err)
		return nil, r.remarks
	}
	if doc.Feature != nil {
		r.index(doc.Feature)
	}
	if len(r.outlines) == 0 {
		r.warn(0, "it has no scenarios")
	}
	if r.tooLarge || doc.Feature == nil {
		return nil, r.remarks
	}
	defaults := defaultsOf(doc.Comments)
	var scenarios []*Scenario
	for _, pickle := range r.selected(gherkin.Pickles(*doc, source.Name, ids)) {
		s := r.scenario(pickle)
		s.Feature, s.Defaults = doc.Feature.Name, defaults
		scenarios = append(scenarios, s)
	}
	return scenarios, r.remarks
}

func (r *reader) syntax(err error) {
	if e, ok := errors.AsType[lineError](err); ok {
		r.fault(e.line, "%s", e.text)
		return
	}
	for message := range strings.Lines(strings.TrimPrefix(err.Error(), "Parser errors:\n")) {
		var line, column int
		if _, err := fmt.Sscanf(message, "(%d:%d):", &line, &column); err == nil {
			_, message, _ = strings.Cut(message, "): ")
		}
		message = strings.TrimSpace(message)
		if expected, got, ok := strings.Cut(message, ", got "); ok && strings.Contains(expected, "#FeatureLine") {
			message = "expected `Feature:`, got " + got
		} else if ok {
			message = got + " is not Gherkin here; a step starts with Given, When, Then, And, But or *"
		}
		r.fault(line, "%s", message)
	}
}

func (r *reader) scenario(pickle *messages.Pickle) *Scenario {
	o := r.outlines[pickle.AstNodeIds[0]]
	s := &Scenario{
		Rule: o.rule, Name: pickle.Name, File: r.source.Name, Dir: r.source.Dir, Line: int(pickle.Location.Line), Pickle: pickle,
	}
	if s.Name == "" && len(pickle.Steps) > 0 {
		s.Name = pickle.Steps[len(pickle.Steps)-1].Text
	}
	if len(pickle.AstNodeIds) > 1 {
		s.Outline = o.name
		s.Name += " (" + r.rows[pickle.AstNodeIds[1]].label + ")"
	}
	for _, tag := range pickle.Tags {
		if !slices.Contains(s.Tags, tag.Name) {
			s.Tags = append(s.Tags, tag.Name)
		}
	}
	for _, ps := range pickle.Steps {
		written := r.steps[ps.AstNodeIds[0]]
		s.Steps = append(s.Steps, Step{strings.TrimSpace(written.Keyword), int(written.Location.Line), ps})
	}
	return s
}

// selected applies PATH:LINE. A row's line picks that row, and any other line of a scenario all of it.
func (r *reader) selected(pickles []*messages.Pickle) []*messages.Pickle {
	if r.source.Lines == nil {
		return pickles
	}
	picked := map[*messages.Pickle]bool{}
	for _, line := range r.source.Lines {
		exact := slices.ContainsFunc(pickles, func(p *messages.Pickle) bool { return int(p.Location.Line) == line })
		found := false
		for _, p := range pickles {
			o := r.outlines[p.AstNodeIds[0]]
			if int(p.Location.Line) == line || !exact && o.first <= line && line <= o.last {
				picked[p], found = true, true
			}
		}
		if !found {
			r.fault(line, "there is no scenario at this line")
		}
	}
	return slices.DeleteFunc(pickles, func(p *messages.Pickle) bool { return !picked[p] })
}

func defaultsOf(comments []*messages.Comment) map[string]string {
	defaults := map[string]string{}
	for _, c := range comments {
		if pair, ok := strings.CutPrefix(strings.TrimLeft(c.Text, "# \t"), "default:"); ok {
			if name, value, ok := strings.Cut(pair, "="); ok {
				defaults[strings.TrimSpace(name)] = strings.TrimSpace(value)
			}
		}
	}
	return defaults
}

// ParseStep reads one step, with or without its keyword, and with its table or doc string on further lines.
func ParseStep(text string) (Step, error) {
	text = strings.TrimSpace(text)
	if word, _, _ := strings.Cut(text, " "); !slices.Contains([]string{"Given", "When", "Then", "And", "But", "*"}, word) {
		text = "* " + text
	}
	scenarios, remarks := Parse(&Source{Text: "Feature:\nScenario:\n" + text}, func(string) bool { return false })
	if len(remarks) > 0 {
		return Step{}, errors.New(remarks[0].Text)
	}
	if len(scenarios) != 1 || len(scenarios[0].Steps) != 1 {
		return Step{}, errors.New("it must be exactly one step")
	}
	return scenarios[0].Steps[0], nil
}
