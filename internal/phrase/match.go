package phrase

import (
	"slices"
	"strings"
)

// Match is what a step said, in a pattern's terms.
type Match struct {
	Negated bool
	Words   []string // the fixed words that it used, in lower case
	Params  []Param
	Rows    [][]Text
	Names   []string // all the pattern's parameters, given or not
}

// Param is one value of a named parameter; a list has several under one name.
type Param struct {
	Name   string
	Text   Text
	Number bool
}

// Match fits tokens to the pattern.
func (p *Pattern) Match(tokens []Token) (Match, bool) {
	// Nearly every pattern is ruled out by a word that it must have, which costs no allocation.
	for _, n := range p.nodes {
		if n.kind == fixed && !slices.ContainsFunc(tokens, n.spelledBy) {
			return Match{}, false
		}
	}
	return match(p.nodes, tokens, Match{Names: p.Params})
}

func (n node) spelledBy(t Token) bool { return t.Kind == Word && slices.Contains(n.words, t.lower) }

func match(nodes []node, tokens []Token, m Match) (Match, bool) {
	for i, n := range nodes {
		if n.kind == choice {
			for _, option := range n.options {
				if found, ok := match(slices.Concat(option, nodes[i+1:]), tokens, m); ok {
					return found, true
				}
			}
			return Match{}, false
		}
		taken := m.take(n, tokens)
		if taken == 0 {
			return Match{}, false
		}
		tokens = tokens[taken:]
	}
	return m, len(tokens) == 0
}

// take records what one node matches at the start of tokens, and returns how many it used.
func (m *Match) take(n node, tokens []Token) int {
	if len(tokens) == 0 {
		return 0
	}
	t := tokens[0]
	switch {
	case n.kind == fixed && n.spelledBy(t):
		m.Words = append(m.Words, t.lower)
	case n.kind == should && t.lower == "should":
		m.Words = append(m.Words, t.lower)
		if len(tokens) > 1 && tokens[1].lower == "not" {
			m.Negated = true
			return 2
		}
	case n.kind == table && t.Kind == Table:
		m.Rows = t.Rows
	case n.kind == quoted && t.Kind == Quoted, n.kind == word && t.Kind == Word:
		m.Params = append(m.Params, Param{Name: n.name, Text: t.Text})
	case n.kind == number && isValue(t):
		m.Params = append(m.Params, Param{Name: n.name, Text: t.Text, Number: true})
	case n.kind == list && isValue(t):
		m.Params = append(m.Params, Param{Name: n.name, Text: t.Text})
		next := 1
		for next < len(tokens) && (tokens[next].lower == "," || tokens[next].lower == "or") {
			next++
		}
		if next > 1 && next < len(tokens) && isValue(tokens[next]) {
			return next + m.take(n, tokens[next:])
		}
	default:
		return 0
	}
	return 1
}

// isValue accepts a quoted value, and a bare word that looks like a number or holds a variable.
func isValue(t Token) bool {
	if t.Kind != Word {
		return t.Kind == Quoted
	}
	digits := strings.TrimPrefix(t.lower, "-")
	return digits != "" && digits[0] >= '0' && digits[0] <= '9' ||
		slices.ContainsFunc(t.Text, func(p Part) bool { return p.Kind != Typed })
}

// References lists the variables that the step uses.
func (m Match) References() []string {
	var refs []string
	_, _ = m.Fill(func(ref string) (string, error) {
		refs = append(refs, ref)
		return "", nil
	})
	return refs
}

// Fill returns the match with every variable's value put in.
func (m Match) Fill(lookup func(ref string) (string, error)) (Match, error) {
	var err error
	m.Params, m.Rows = slices.Clone(m.Params), slices.Clone(m.Rows)
	for i := range m.Params {
		if m.Params[i].Text, err = m.Params[i].Text.Fill(lookup); err != nil {
			return Match{}, err
		}
	}
	for i := range m.Rows {
		m.Rows[i] = slices.Clone(m.Rows[i])
		for j, cell := range m.Rows[i] {
			if m.Rows[i][j], err = cell.Fill(lookup); err != nil {
				return Match{}, err
			}
		}
	}
	return m, nil
}
