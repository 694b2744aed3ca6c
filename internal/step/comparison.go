package step

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/phrase"
)

// Comparison is the {comparison} of a step.
type Comparison struct {
	operator string
	texts    []string
	number   *big.Rat // set when the step gave a number
	pattern  *regexp.Regexp
}

// Compares reports whether the step gave a comparison.
func (a *Args) Compares() bool {
	return a.Declares(phrase.OneOf) && slices.ContainsFunc(
		[]string{phrase.Equal, phrase.Contains, phrase.Matches, phrase.OneOf, phrase.AtLeast, phrase.AtMost}, a.Has)
}

// Comparison returns the step's comparison.
func (a *Args) Comparison() Comparison {
	for _, p := range a.match.Params {
		c := Comparison{operator: p.Name, texts: a.List(p.Name)}
		switch p.Name {
		case phrase.Matches:
			c.pattern = a.Regexp(p.Name)
		case phrase.Contains:
			if c.texts[0] == "" {
				a.Reject("the text is empty, so anything would contain it")
			}
		case phrase.Equal, phrase.OneOf, phrase.AtLeast, phrase.AtMost:
			if p.Number {
				c.number, _ = parseNumber(c.texts[0]) // NewArgs has rejected what is no number
			}
		default:
			continue
		}
		return c
	}
	a.Reject("the step has no comparison")
	return Comparison{}
}

// Judge compares an observed value. A quoted value compares as text, and a bare number by its exact value.
func (c Comparison) Judge(observed string) Finding {
	f := Finding{Observed: phrase.Quote(observed)}
	switch {
	case c.pattern != nil:
		f.Holds = c.pattern.MatchString(observed)
	case c.operator == phrase.Contains:
		f.Holds = strings.Contains(observed, c.texts[0])
	case c.number == nil:
		f.Holds = slices.Contains(c.texts, observed)
	default:
		n, ok := parseNumber(observed)
		if !ok {
			return Finding{Neither: true, Observed: fmt.Sprintf("%s, which is not a number", f.Observed)}
		}
		order := n.Cmp(c.number)
		f.Holds = order == 0 || order > 0 && c.operator == phrase.AtLeast || order < 0 && c.operator == phrase.AtMost
		f.Observed = strings.TrimSpace(observed)
	}
	return f
}
