package vars

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// parseDotenv reads NAME=VALUE lines. The dotenv libraries do not serve here: they expand the $ in a password,
// and their errors quote the rest of the file in place of a line number.
func parseDotenv(text string) (Table, error) {
	table := Table{}
	for rest := text; rest != ""; {
		line, next, _ := strings.Cut(rest, "\n")
		if trimmed := strings.TrimSpace(line); trimmed == "" || trimmed[0] == '#' {
			rest = next
			continue
		}
		name, value, after, err := dotenvEntry(line, rest)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:len(text)-len(rest)], "\n"), err)
		}
		table[name], rest = Text(value), after
	}
	return table, nil
}

// dotenvEntry reads the entry at the start of text, whose first line is given.
func dotenvEntry(line, text string) (name, value, rest string, err error) {
	left, right, found := strings.Cut(line, "=")
	words := strings.Fields(left)
	if len(words) == 2 && words[0] == "export" {
		words = words[1:]
	}
	if !found || len(words) != 1 {
		return "", "", "", errors.New("expected NAME=VALUE")
	}
	name = words[0]
	start := strings.TrimLeftFunc(right, unicode.IsSpace)
	switch first := []rune(start + " ")[0]; first {
	case '“', '‘', '„':
		return "", "", "", fmt.Errorf("the value of %s starts with a curly quote; put straight quotes around it", name)
	case '"', '\'':
		var closed bool
		value, rest, closed = unquote(text[len(line)-len(start)+1:], byte(first))
		tail, rest, _ := strings.Cut(rest, "\n")
		if tail = strings.TrimSpace(tail); !closed || tail != "" && tail[0] != '#' {
			return "", "", "", fmt.Errorf("the quotes around the value of %s are not closed where it ends", name)
		}
		return name, value, rest, nil
	}
	for _, comment := range []string{" #", "\t#"} {
		right, _, _ = strings.Cut(right, comment)
	}
	return name, strings.TrimSpace(right), text[len(line):], nil
}

// unquote reads up to the closing quote. Only double quotes know escapes, and an unknown one stays as typed.
func unquote(text string, quote byte) (value, rest string, closed bool) {
	var b strings.Builder
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == quote {
			return b.String(), text[i+1:], true
		}
		if c == '\\' && quote == '"' && i+1 < len(text) {
			if which := strings.IndexByte(`n"\$`, text[i+1]); which >= 0 {
				c = "\n\"\\$"[which]
				i++
			}
		}
		b.WriteByte(c)
	}
	return "", "", false
}
