package setting

import (
	"iter"
	"strings"
)

const blanks = " \t"

// lookupKeyValue takes the last value, as sysctl, Redis and PostgreSQL do.
func lookupKeyValue(text, key string) (value string, found bool, err error) {
	for name, rest := range pairs(text) {
		if strings.TrimRight(name, ":;") == key {
			value, found = unquote(strings.TrimSuffix(uncomment(rest, "#"), ";")), true
		}
	}
	return value, found, nil
}

// lookupOpenSSH takes the first value that holds for everyone, under a name in any letter case.
func lookupOpenSSH(text, key string) (string, bool, error) {
	conditional := false
	for name, rest := range pairs(text) {
		switch value := bare(rest, "#"); {
		case strings.EqualFold(name, "Match"), strings.EqualFold(name, "Host"):
			conditional = value != "*" && !strings.EqualFold(name+" "+value, "Match all")
		case !conditional && strings.EqualFold(name, key):
			return value, true, nil
		}
	}
	return "", false, nil
}

// pairs yields each line's first word, and what follows it and any equals sign.
func pairs(text string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for line := range strings.Lines(text) {
			line = strings.TrimSpace(line)
			if line == "" || line[0] == '#' || line[0] == ';' {
				continue
			}
			end := strings.IndexAny(line+" ", blanks+"=")
			rest := strings.TrimPrefix(strings.TrimLeft(line[end:], blanks), "=")
			if !yield(line[:end], strings.TrimLeft(rest, blanks)) {
				return
			}
		}
	}
}

// bare returns a value without a comment after it or quotes around it.
func bare(value, marks string) string { return unquote(uncomment(value, marks)) }

// uncomment cuts at a comment mark that follows a blank, outside quotes that open the value.
// At the very start a mark needs a blank after it, so that a colour such as #fff stays.
func uncomment(value, marks string) string {
	blank := func(i int) bool { return i == len(value) || strings.IndexByte(blanks, value[i]) >= 0 }
	for i := closingQuote(value) + 1; i < len(value); i++ {
		if strings.IndexByte(marks, value[i]) >= 0 && (i == 0 && blank(1) || i > 0 && blank(i-1)) {
			return strings.TrimRight(value[:i], blanks)
		}
	}
	return value
}

func unquote(value string) string {
	if end := closingQuote(value); end > 0 && end == len(value)-1 {
		return value[1:end]
	}
	return value
}

// closingQuote returns where the quote that opens s is closed, or -1.
func closingQuote(s string) int {
	if !opensQuote(s) {
		return -1
	}
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == s[0]:
			return i
		case s[i] == '\\' && s[0] == '"':
			i++
		}
	}
	return -1
}

func opensQuote(s string) bool { return strings.HasPrefix(s, `"`) || strings.HasPrefix(s, "'") }
