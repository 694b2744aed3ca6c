package phrase

import (
	"slices"
	"strings"
)

const (
	anyQuoted = `"…"`
	anyNumber = "N"
	anyTable  = "(table)"
)

// Shape is a step with its values left out. Steps of one shape match the same patterns.
func Shape(tokens []Token) string {
	words := make([]string, len(tokens))
	for i, t := range tokens {
		switch t.Kind {
		case Table:
			words[i] = anyTable
		case Quoted:
			words[i] = anyQuoted
		default:
			words[i] = t.lower
		}
	}
	return strings.Join(words, " ")
}

// Spellings returns the shapes of the steps that a pattern takes, for "did you mean".
func (p *Pattern) Spellings(negated bool) []string {
	const most = 500
	var all []string
	var walk func(nodes []node, said []string)
	walk = func(nodes []node, said []string) {
		if len(nodes) == 0 {
			all = append(all, strings.Join(said, " "))
		}
		if len(nodes) == 0 || len(all) >= most {
			return
		}
		for _, option := range nodes[0].options {
			walk(slices.Concat(option, nodes[1:]), said)
		}
		for _, word := range nodes[0].spellings(negated) {
			walk(nodes[1:], append(slices.Clip(said), word))
		}
	}
	walk(p.nodes, nil)
	return all
}

func (n node) spellings(negated bool) []string {
	switch n.kind {
	case should:
		if negated {
			return []string{"should not"}
		}
		return []string{"should"}
	case quoted, list:
		return []string{anyQuoted}
	case number:
		return []string{anyNumber}
	case word:
		return []string{"WORD"}
	case table:
		return []string{anyTable}
	}
	return n.words
}

// Is reports whether the token is one of these fixed words.
func (t Token) Is(words ...string) bool { return t.Kind == Word && slices.Contains(words, t.lower) }
