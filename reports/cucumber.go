package reports

import (
	"bufio"
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// The members of Cucumber's JSON report that its readers use.
type (
	cucumberFeature struct {
		URI         string `json:"uri"`
		ID          string `json:"id"`
		Keyword     string `json:"keyword"`
		Name        string `json:"name"`
		Description string `json:"description"`
		Line        int    `json:"line"`
	}
	cucumberScenario struct {
		ID          string         `json:"id"`
		Keyword     string         `json:"keyword"`
		Type        string         `json:"type"`
		Name        string         `json:"name"`
		Description string         `json:"description"`
		Line        int            `json:"line"`
		Tags        []cucumberTag  `json:"tags,omitempty"`
		Steps       []cucumberStep `json:"steps"`
	}
	cucumberTag struct {
		Name string `json:"name"`
	}
	cucumberStep struct {
		Keyword string         `json:"keyword"`
		Name    string         `json:"name"`
		Line    int            `json:"line"`
		Match   struct{}       `json:"match"`
		Result  cucumberResult `json:"result"`
	}
	cucumberResult struct {
		Status   Verdict       `json:"status"`
		Duration time.Duration `json:"duration"`
		Message  string        `json:"error_message,omitempty"`
	}
)

func writeCucumber(w *bufio.Writer, r *Results) error {
	j, features := newJSONWriter(w, true), r.features()
	names := uniqueNames(features)
	j.array(len(features), func(i int) {
		cases := features[i]
		name := oneLine(cases[0].featureName())
		j.open(cucumberFeature{URI: cmp.Or(filepath.ToSlash(cases[0].File), slug(name)), ID: slug(name), Keyword: "Feature", Name: name, Line: 1})
		j.raw(`,"elements":`)
		j.array(len(cases), func(i int) { j.value(cucumberCase(cases[i], name, names[cases[i].scenario()])) })
		j.raw("}")
	})
	j.raw("\n")
	return j.err
}

func slug(name string) string { return strings.ReplaceAll(strings.ToLower(name), " ", "-") }

func cucumberCase(c *Case, feature, name string) *cucumberScenario {
	name, target := oneLine(name), oneLine(c.Target)
	scenario := &cucumberScenario{
		ID: slug(feature+";"+name) + ";" + target, Keyword: "Scenario", Type: "scenario",
		Name: name + " [" + target + "]", Description: visible(c.Reason), Line: c.Line,
	}
	for _, tag := range c.Tags {
		scenario.Tags = append(scenario.Tags, cucumberTag{oneLine(tag)})
	}
	// Readers work the verdict out from the steps, so some step must bear it.
	steps := c.Steps
	if !c.Waived && !slices.ContainsFunc(steps, func(s Step) bool { return s.Verdict == c.Verdict }) {
		steps = append(slices.Clip(steps), Step{Keyword: "*", Text: c.Name, Line: c.Line, Verdict: c.Verdict, Observed: c.Reason})
	}
	for i := range steps {
		s := &steps[i]
		result := cucumberResult{Status: s.Verdict, Duration: s.Duration}
		if s.wrong() {
			result.Status, result.Message = Failed, strings.Join(s.findings(len(s.Offenders)), "\n")
			if c.Waived {
				result.Status = Skipped
			}
		}
		scenario.Steps = append(scenario.Steps, cucumberStep{Keyword: strings.TrimSpace(s.Keyword) + " ", Name: visible(s.Text), Line: s.Line, Result: result})
	}
	return scenario
}
