package phrase

import (
	"fmt"
	"slices"
	"strings"
)

// Pattern is a compiled phrase. Its syntax:
//
//	word  hour(s)  a|b      fixed words, in any letter case
//	(a b | c d)  [a b]      a choice, and an optional part
//	should                  also takes "should not"
//	{name}                  a quoted value; at the step's end, a doc string will do
//	{name:number}           a number, bare or quoted
//	{name:word}             a bare word
//	{name:list}             quoted values or numbers, with commas between them
//	{name:variable}         a quoted name, which later steps may use as ${var.name}
//	{comparison}            be "x", contain "x", match "re", be one of "a", "b", be at least N, be at most N
//	{table}                 a data table
type Pattern struct {
	Source   string
	Params   []string
	Variable string // the parameter of type variable, if any
	nodes    []node
}

type nodeKind int

const (
	fixed nodeKind = iota
	should
	choice
	quoted
	number
	word
	list
	table
)

type node struct {
	kind    nodeKind
	words   []string // fixed: the spellings
	name    string   // a parameter's
	options [][]node // choice
}

// The parameters that {comparison} fills, one for each operator.
const (
	Equal    = "be"
	Contains = "contain"
	Matches  = "match"
	OneOf    = "one-of"
	AtLeast  = "at-least"
	AtMost   = "at-most"
)

const comparison = `(be {be} | be {be:number} | contain {contain} | match {match} | be one of {one-of:list}` +
	` | be at least {at-least:number} | be at most {at-most:number})`

var paramKinds = map[string]nodeKind{"": quoted, "variable": quoted, "number": number, "word": word, "list": list}

var spaceOut = strings.NewReplacer("(s)", "(s)", "(", " ( ", ")", " ) ", "[", " [ ", "]", " ] ", ": {table}", " {table}", "%", " % ", ",", " , ")

// Compile parses a phrase.
func Compile(source string) (*Pattern, error) {
	p := &Pattern{Source: source}
	expanded := strings.ReplaceAll(strings.TrimSuffix(source, ":"), "{comparison}", comparison)
	fields := strings.FieldsFunc(spaceOut.Replace(expanded), isSpace)
	options, _, err := p.parse(fields, "")
	if err == nil && (len(options) != 1 || len(options[0]) == 0) {
		err = fmt.Errorf("it is empty, or has a | outside parentheses")
	}
	if err != nil {
		return nil, fmt.Errorf("the phrase %q: %w", source, err)
	}
	p.nodes = options[0]
	return p, nil
}

func (p *Pattern) parse(fields []string, closer string) (options [][]node, rest []string, err error) {
	var nodes []node
	for len(fields) > 0 {
		field := fields[0]
		fields = fields[1:]
		n := node{kind: choice}
		switch field {
		case closer:
			return append(options, nodes), fields, nil
		case "|":
			options, nodes = append(options, nodes), nil
			continue
		case ")", "]":
			err = fmt.Errorf("a stray %s", field)
		case "(":
			n.options, fields, err = p.parse(fields, ")")
		case "[":
			n.options, fields, err = p.parse(fields, "]")
			n.options = append(n.options, nil)
		default:
			n, err = p.leaf(field)
		}
		if err != nil {
			return nil, nil, err
		}
		nodes = append(nodes, n)
	}
	if closer != "" {
		return nil, nil, fmt.Errorf("a %s is missing", closer)
	}
	return append(options, nodes), nil, nil
}

func (p *Pattern) leaf(field string) (node, error) {
	switch {
	case strings.EqualFold(field, "should"):
		return node{kind: should}, nil
	case field == "{table}":
		return node{kind: table}, nil
	case strings.HasPrefix(field, "{") && strings.HasSuffix(field, "}"):
		name, typ, _ := strings.Cut(field[1:len(field)-1], ":")
		kind, ok := paramKinds[typ]
		if !ok || name == "" {
			return node{}, fmt.Errorf("%s is not {name}, {name:number}, {name:word} or {name:list}", field)
		}
		if typ == "variable" {
			p.Variable = name
		}
		if !slices.Contains(p.Params, name) {
			p.Params = append(p.Params, name)
		}
		return node{kind: kind, name: name}, nil
	case strings.ContainsAny(field, "{}"+openingQuotes):
		return node{}, fmt.Errorf("%s: write a parameter as {name}, on its own and without quotes", field)
	}
	n := node{kind: fixed}
	for spelling := range strings.SplitSeq(strings.ToLower(field), "|") {
		if stem, plural := strings.CutSuffix(spelling, "(s)"); plural {
			n.words = append(n.words, stem+"s")
			spelling = stem
		}
		n.words = append(n.words, spelling)
	}
	return n, nil
}

// Negatable reports whether the phrase has a "should", and so a "should not".
func (p *Pattern) Negatable() bool {
	return slices.ContainsFunc(p.nodes, func(n node) bool { return n.kind == should })
}
