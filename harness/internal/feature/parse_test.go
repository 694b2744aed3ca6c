package feature

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// outlineOf renders the scenarios and then the remarks, a line each.
func outlineOf(text string, lines ...int) string {
	isStep := func(s string) bool { return strings.HasPrefix(strings.TrimSpace(s), "check") }
	scenarios, remarks := Parse(&Source{Name: "f", Text: text, Lines: lines}, isStep)
	var out []string
	for _, s := range scenarios {
		line := fmt.Sprintf("%d %s%v:", s.Line, s.Name, s.Tags)
		for _, st := range s.Steps {
			line += fmt.Sprintf(" %s %s;", st.Keyword, st.Text)
		}
		out = append(out, line)
	}
	for _, r := range remarks {
		out = append(out, r.String())
	}
	return strings.Join(out, "\n")
}

const allOfGherkin = `@f
Feature: all
  Background:
    Given check base
  Rule: r
    Background:
      * check rule
    @s
    Scenario Outline: port <p>
      Then check <p>
      Examples:
        | p  |
        | 80 |
        | 81 |
    Scenario: plain
      Then check plain
`

func TestParse(t *testing.T) {
	const first = "13 port 80 (p=80)[@f @s]: Given check base; * check rule; Then check 80;"
	const second = "14 port 81 (p=81)[@f @s]: Given check base; * check rule; Then check 81;"
	const third = "15 plain[@f]: Given check base; * check rule; Then check plain;"
	for _, c := range []struct {
		name, text string
		lines      []int
		want       string
	}{
		{"everything", allOfGherkin, nil, first + "\n" + second + "\n" + third},
		{"a row", allOfGherkin, []int{14}, second},
		{"an outline", allOfGherkin, []int{9}, first + "\n" + second},
		{"a step's line", allOfGherkin, []int{16}, third},
		{"no scenario there", allOfGherkin, []int{2}, "f:2: there is no scenario at this line"},
		{"a language", "# language: de\nFunktionalität: x\nSzenario: y\ndann check a", nil, "3 y[]: Dann check a;"},
		{"any case and space", "FEATURE : x\n\u00a0scenario: y\nand prose\n\u00a0then\u00a0check a\nAnd\tcheck b", nil, "2 y[]: Then check a; And check b;"},
	} {
		if got := outlineOf(c.text, c.lines...); got != c.want {
			t.Errorf("%s:\n%s\nwant:\n%s", c.name, got, c.want)
		}
	}
}

func TestNothingIsDroppedInSilence(t *testing.T) {
	const head = "Feature: x\nScenario: y\n"
	for text, want := range map[string]string{
		head + "Thenn check a\nAnd check b":                              "f:3: this reads as a step",
		"Feature: x\nScenario y\nThen check a\nScenario: z\n* check":     "f:3: this reads as a step",
		head + "Then check a\nAnnd check b":                              "f:4: 'Annd check b' is not Gherkin here",
		"Feature: x\nBackground:\n* check\nScenario: y":                  "f:4: the scenario has no steps",
		head + "* check <a>\nExamples:\n| a |":                           "f:4: the Examples have no rows",
		"Feature: x\nScenario Outline: y\n* check <a>":                   "f:2: the outline has no Examples",
		head + "* check <b>\nExamples:\n| a |\n| 1 |":                    "f:3: warning: <b> is not a column",
		"Scenario: y\n* check":                                           "f:1: expected `Feature:`",
		"# nothing":                                                      "f: warning: it has no scenarios",
		head + "* check\n* " + strings.Repeat("x", 70000):                "f:4: the line is longer than the limit",
		head + "* check\nExamples:\n" + strings.Repeat("|a|\n", 100_002): "f:2: the file expands past the limit",
	} {
		if got := outlineOf(text); !strings.Contains(got, want) {
			t.Errorf("%.60q:\n%.300s\nwant %s", text, got, want)
		}
	}
}

func TestDocStringsAreLeftAlone(t *testing.T) {
	s, err := ParseStep("check:\n  \"\"\"\n  then\tcheck\n  \u00a0scenario: x\n  \"\"\"")
	if want := "then\tcheck\n\u00a0scenario: x"; err != nil || s.Argument.DocString.Content != want {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestFindFollowsLinksAndReadsEachFileOnce(t *testing.T) {
	base, elsewhere := t.TempDir(), t.TempDir()
	for _, err := range []error{
		os.WriteFile(filepath.Join(base, "a.feature"), nil, 0o644),
		os.WriteFile(filepath.Join(base, "._a.feature"), []byte{0}, 0o644),
		os.WriteFile(filepath.Join(elsewhere, "B.FEATURE"), nil, 0o644),
		os.Symlink(elsewhere, filepath.Join(base, "shared")),
		os.Symlink(base, filepath.Join(elsewhere, "loop")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	sources, err := Find([]string{"a.feature:3", "."}, base)
	if err != nil || len(sources) != 2 || sources[0].Lines != nil || sources[1].Name != "shared/B.FEATURE" {
		t.Errorf("got %+v, %v", sources, err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(allOfGherkin)
	f.Add("feature:\n scenario:\n then check\n \"\"\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		if outlineOf(text) == "" {
			t.Errorf("%q gave neither a scenario nor a remark", text)
		}
	})
}
