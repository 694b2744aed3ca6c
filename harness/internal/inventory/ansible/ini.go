package ansible

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// iniReader reads Ansible's own dialect, which no INI library knows: a host's line has no "key =".
type iniReader struct {
	*Inventory
	current  *group
	kind     string
	declared map[string]bool
	used     []mention
}

// mention is a group that a line needs some section to declare.
type mention struct {
	name string
	line int
}

func (inv *Inventory) readINI(text string) error {
	r := iniReader{Inventory: inv, current: inv.groups[all], declared: map[string]bool{all: true, ungrouped: true}}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' || line[0] == ';' {
			continue
		}
		if err := r.line(line, i+1); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	for _, m := range r.used {
		if !r.declared[m.name] {
			return fmt.Errorf("line %d: no section declares the group %q", m.line, m.name)
		}
	}
	return nil
}

func (r *iniReader) line(line string, number int) error {
	uncommented, _, _ := strings.Cut(line, "#")
	uncommented = strings.TrimSpace(uncommented)
	if line[0] == '[' && strings.IndexByte(uncommented, ']') == len(uncommented)-1 {
		return r.section(uncommented[1:len(uncommented)-1], number)
	}
	if r.kind == "vars" {
		name, value, found := strings.Cut(line, "=")
		if !found {
			return errors.New("expected NAME=VALUE")
		}
		var err error
		r.current.vars[strings.TrimSpace(name)], err = literal(strings.TrimSpace(value))
		return err
	}
	words, err := split(line)
	if err != nil {
		return err
	}
	if r.kind == "children" {
		if len(words) != 1 {
			return errors.New("expected the name of one group")
		}
		child := r.group(words[0])
		child.parents, r.used = append(child.parents, r.current), append(r.used, mention{words[0], number})
		return nil
	}
	values := vars.Table{}
	for _, word := range words[1:] {
		name, value, found := strings.Cut(word, "=")
		if !found || name == "" {
			return errors.New("expected NAME=VALUE after the host; a value with spaces needs quotes")
		}
		if values[name], err = literal(value); err != nil {
			return err
		}
	}
	return r.addHosts(r.current, words[0], values)
}

func (r *iniReader) section(header string, number int) error {
	name, kind, _ := strings.Cut(strings.TrimSpace(header), ":")
	if name == "" || strings.ContainsFunc(name, unicode.IsSpace) || kind != "" && kind != "hosts" && kind != "vars" && kind != "children" {
		return fmt.Errorf("[%s] is not [GROUP], [GROUP:vars] or [GROUP:children]", header)
	}
	r.current, r.kind = r.group(name), kind
	if kind == "vars" {
		r.used = append(r.used, mention{name, number})
	} else {
		r.declared[name] = true
	}
	return nil
}

// literal reads a value as Ansible does: as a Python string, list or dict if it is one, and else as text.
func literal(text string) (vars.Value, error) {
	switch first := []rune(text + " ")[0]; first {
	case '“', '‘', '„':
		return vars.Value{}, errors.New("a value starts with a curly quote; put straight quotes around it")
	case '"', '\'':
		inner, after, closed := strings.Cut(text[1:], string(first))
		if after = strings.TrimSpace(after); closed && (after == "" || after[0] == '#') {
			return vars.Text(inner), nil
		}
	case '[', '{':
		if table, err := vars.ParseYAML("value: " + text); err == nil {
			return table["value"], nil
		}
	default:
		// Python reads past a comment only after something that is a literal by itself.
		before, _, commented := strings.Cut(text, "#")
		if before = strings.TrimSpace(before); commented && (before == "True" || before == "False" || before != "" && strings.Trim(before, "0123456789") == "") {
			return vars.Text(before), nil
		}
	}
	return vars.Text(text), nil
}

// split cuts a line into words as Python's shlex does, with its quotes and comments, and expands nothing.
func split(line string) ([]string, error) {
	var words []string
	var word strings.Builder
	var quote rune
	inWord, escaped := false, false
	flush := func() {
		if inWord {
			words = append(words, word.String())
		}
		word.Reset()
		inWord = false
	}
	for _, c := range line {
		switch {
		case escaped:
			if quote == '"' && c != '"' && c != '\\' {
				word.WriteByte('\\')
			}
			word.WriteRune(c)
			escaped = false
		case c == '\\' && quote != '\'':
			escaped, inWord = true, true
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote == 0 && c == '#':
			flush()
			return words, nil
		case quote == 0 && unicode.IsSpace(c):
			flush()
		default:
			word.WriteRune(c)
			inWord = true
		}
	}
	if quote != 0 || escaped {
		return nil, errors.New("a quote is not closed, or the line ends in a backslash")
	}
	flush()
	return words, nil
}
