package feature

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// TagFilter says whether a scenario with these tags is selected.
type TagFilter func(tags []string) bool

// ParseTags reads a Cucumber tag expression, such as "@web and not (@slow or @manual)". An empty one selects all.
func ParseTags(expression string) (TagFilter, error) {
	p := tagParser{}
	err := p.tokenize(expression)
	if err == nil && len(p.tokens) == 0 {
		return func([]string) bool { return true }, nil
	}
	var filter TagFilter
	if err == nil {
		filter, err = p.or()
	}
	if err == nil && len(p.tokens) > 0 {
		err = fmt.Errorf(`expected "and" or "or" before %q`, p.tokens[0].text)
	}
	if err != nil {
		return nil, fmt.Errorf("the tag expression %q: %w", expression, err)
	}
	return filter, nil
}

type tagToken struct {
	text    string
	escaped bool // so it is a tag, whatever it spells
}

type tagParser struct{ tokens []tagToken }

func (p *tagParser) tokenize(s string) error {
	var current tagToken
	flush := func() {
		if current.text != "" {
			p.tokens = append(p.tokens, current)
		}
		current = tagToken{}
	}
	escape := false
	for _, r := range s {
		switch {
		case escape && !strings.ContainsRune(`()\`, r) && !unicode.IsSpace(r):
			return fmt.Errorf("a backslash before %q escapes nothing", r)
		case escape:
			current, escape = tagToken{current.text + string(r), true}, false
		case r == '\\':
			escape = true
		case r == '(' || r == ')':
			flush()
			p.tokens = append(p.tokens, tagToken{text: string(r)})
		case unicode.IsSpace(r):
			flush()
		default:
			current.text += string(r)
		}
	}
	flush()
	if escape {
		return errors.New("it ends in a backslash")
	}
	return nil
}

func (p *tagParser) accept(word string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != (tagToken{text: word}) {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *tagParser) or() (TagFilter, error)  { return p.chain("or", p.and, true) }
func (p *tagParser) and() (TagFilter, error) { return p.chain("and", p.operand, false) }

// chain reads operands joined by an operator. The first that gives decisive decides.
func (p *tagParser) chain(operator string, operand func() (TagFilter, error), decisive bool) (TagFilter, error) {
	var operands []TagFilter
	for more := true; more; more = p.accept(operator) {
		f, err := operand()
		if err != nil {
			return nil, err
		}
		operands = append(operands, f)
	}
	return func(tags []string) bool {
		return slices.ContainsFunc(operands, func(f TagFilter) bool { return f(tags) == decisive }) == decisive
	}, nil
}

func (p *tagParser) operand() (TagFilter, error) {
	switch {
	case len(p.tokens) == 0:
		return nil, errors.New("it ends where a tag is expected")
	case p.accept("not"):
		f, err := p.operand()
		return func(tags []string) bool { return !f(tags) }, err
	case p.accept("("):
		f, err := p.or()
		if err == nil && !p.accept(")") {
			err = errors.New("a ) is missing")
		}
		return f, err
	}
	tag := p.tokens[0].text
	// "not slow" would select everything, and godog's "@a,@b" nothing, so neither is let through.
	if !strings.HasPrefix(tag, "@") || strings.Count(tag, "@") > 1 {
		return nil, fmt.Errorf(`expected one tag, starting with @, not %q; join tags with "and", "or" and "not"`, tag)
	}
	p.tokens = p.tokens[1:]
	return func(tags []string) bool { return slices.Contains(tags, tag) }, nil
}
