package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/feature"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// maxExpansion bounds phrases that use phrases, which can double at every level.
const maxExpansion = 10_000

func compilePhrase(source string, body []string) (*Entry, error) {
	pattern, err := phrase.Compile(source)
	switch {
	case err != nil:
		return nil, err
	case len(body) == 0:
		return nil, fmt.Errorf("the phrase %q has no steps", source)
	case strings.Contains(source, "{table}") || strings.Contains(source, "{comparison}") || strings.Contains(source, ":list}"):
		return nil, fmt.Errorf("the phrase %q: a phrase of the config takes {name}, {name:number} and {name:word}", source)
	}
	e := &Entry{Pattern: pattern, Body: body, Def: &step.Def{Phrase: source, Subject: "Your phrases", Own: true}}
	for _, text := range body {
		s, err := feature.ParseStep(text)
		if err != nil {
			return nil, fmt.Errorf("the phrase %q: its step %q: %w", source, text, err)
		}
		e.body = append(e.body, tokenize(s.PickleStep))
	}
	for _, name := range pattern.Params {
		if !strings.Contains(strings.Join(body, "\n"), "<"+name+">") {
			return nil, fmt.Errorf("the phrase %q does not use its parameter; write <%s> in its steps", source, name)
		}
	}
	return e, nil
}

// tryOut expands a phrase once, so that a cycle or an undefined step shows even while no feature uses it.
func (v *Vocabulary) tryOut(e *Entry) error {
	var m phrase.Match
	for _, name := range e.Pattern.Params {
		m.Params = append(m.Params, phrase.Param{Name: name, Text: phrase.Text{{Kind: phrase.Typed, Value: "1"}}})
	}
	_, err := v.expand(e, e.Def.Phrase, m, nil)
	return err
}

func (v *Vocabulary) expand(e *Entry, text string, m phrase.Match, via []*Entry) ([]*Step, error) {
	cycle := slices.Contains(via, e)
	via = append(slices.Clip(via), e)
	if cycle {
		var names []string
		for _, e := range via {
			names = append(names, "`"+e.Def.Phrase+"`")
		}
		return nil, errors.New("a cycle of phrases: " + strings.Join(names, " uses "))
	}
	var steps []*Step
	for _, w := range e.body {
		inner, err := v.match(w.with(e.Pattern.Params, m), via)
		if err != nil {
			return nil, err
		}
		if steps = append(steps, inner...); len(steps) > maxExpansion {
			return nil, fmt.Errorf("it expands to more than the limit of %d steps", maxExpansion)
		}
	}
	if m.Negated {
		if len(steps) != 1 || steps[0].Def == nil || !steps[0].pattern.Negatable() {
			return nil, errors.New(`"should not" needs a phrase of exactly one check; define the negative as a phrase of its own`)
		}
		steps[0].match.Negated = !steps[0].match.Negated
		steps[0].Text = text
		return steps, nil
	}
	for _, s := range steps {
		s.Via = text
	}
	return steps, nil
}

// with puts parameters in for <name>, token by token, so that a value cannot change how the step is matched.
func (w written) with(names []string, m phrase.Match) written {
	for _, name := range names {
		var value phrase.Text
		if i := slices.IndexFunc(m.Params, func(p phrase.Param) bool { return p.Name == name }); i >= 0 {
			value = m.Params[i].Text
		}
		w.text = strings.ReplaceAll(w.text, "<"+name+">", value.String())
		w.tokens, w.argument = splice(w.tokens, name, value), splice(w.argument, name, value)
	}
	return w
}

func splice(tokens []phrase.Token, name string, value phrase.Text) []phrase.Token {
	put := func(text phrase.Text) (out phrase.Text) {
		for _, part := range text {
			for i, piece := range strings.Split(part.Value, "<"+name+">") {
				if i > 0 {
					out = append(out, value...)
				}
				out = append(out, phrase.Part{Kind: part.Kind, Value: piece})
			}
		}
		return out
	}
	spliced := make([]phrase.Token, len(tokens))
	for i, t := range tokens {
		spliced[i] = phrase.Token{Kind: t.Kind, Text: put(t.Text)}
		if t.Kind == phrase.Word {
			spliced[i] = phrase.NewWord(spliced[i].Text)
		}
		for _, row := range t.Rows {
			cells := make([]phrase.Text, len(row))
			for j, cell := range row {
				cells[j] = put(cell)
			}
			spliced[i].Rows = append(spliced[i].Rows, cells)
		}
	}
	return spliced
}
