package feature

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	gherkin "github.com/cucumber/gherkin/go/v42"
)

// maxLine is just under what the Gherkin parser's scanner takes.
const maxLine = 65000

// tidy respells keywords as the parser wants them. It takes a line that it does not know for
// prose, so "then the…" or "Then<tab>the…" would otherwise drop a check without a word.
// Line numbers, doc strings and everything after a keyword stay as they are.
func tidy(text string, looksLikeStep func(string) bool) (string, error) {
	lines := strings.Split(text, "\n")
	words := keywordsOf(language(lines))
	fence := ""
	for i, line := range lines {
		if len(line) > maxLine {
			return "", lineError{i + 1, fmt.Sprintf("the line is longer than the limit of %d bytes", maxLine)}
		}
		rest := strings.TrimLeftFunc(line, unicode.IsSpace)
		indent := strings.Repeat(" ", utf8.RuneCountInString(line[:len(line)-len(rest)]))
		switch {
		case fence != "" && !strings.HasPrefix(rest, fence):
			continue
		case fence != "":
			fence = ""
		case strings.HasPrefix(rest, `"""`), strings.HasPrefix(rest, "```"):
			fence = rest[:3]
		default:
			rest = words.respell(rest, looksLikeStep)
		}
		lines[i] = indent + rest
	}
	return strings.Join(lines, "\n"), nil
}

func language(lines []string) string {
	for _, line := range lines {
		comment, ok := strings.CutPrefix(strings.TrimSpace(line), "#")
		if key, value, _ := strings.Cut(comment, ":"); ok && strings.TrimSpace(key) == "language" {
			return strings.TrimSpace(value)
		}
		if !ok && comment != "" {
			break
		}
	}
	return gherkin.DefaultDialect
}

type keywords struct{ headings, steps []string }

func keywordsOf(language string) keywords {
	d := gherkin.DialectsBuiltin().GetDialect(language)
	if d == nil {
		return keywords{} // the parser names the unknown language
	}
	return keywords{
		headings: slices.Concat(d.FeatureKeywords(), d.RuleKeywords(), d.BackgroundKeywords(),
			d.ScenarioKeywords(), d.ScenarioOutlineKeywords(), d.ExamplesKeywords()),
		steps: d.StepKeywords(),
	}
}

func (k keywords) respell(line string, looksLikeStep func(string) bool) string {
	if slices.ContainsFunc(k.steps, func(keyword string) bool { return strings.HasPrefix(line, keyword) }) {
		return line
	}
	if heading, title, ok := strings.Cut(line, ":"); ok {
		heading = strings.Join(strings.Fields(heading), " ")
		if i := slices.IndexFunc(k.headings, func(h string) bool { return strings.EqualFold(h, heading) }); i >= 0 {
			return k.headings[i] + ":" + title
		}
	}
	for _, keyword := range k.steps {
		word := strings.TrimSpace(keyword)
		if len(line) <= len(word) || !strings.EqualFold(line[:len(word)], word) {
			continue
		}
		text := strings.TrimLeftFunc(line[len(word):], unicode.IsSpace)
		// Prose may start with "and" or "when", so another letter case counts only before a step.
		if len(word)+len(text) < len(line) && (line[:len(word)] == word || looksLikeStep(text)) {
			return keyword + text
		}
	}
	return line
}
