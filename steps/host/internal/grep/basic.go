package grep

import (
	"regexp"
	"strings"
)

// Basic looks for a line that matches a basic regular expression, as GNU grep reads it.
// One that Go cannot match in just the same way, a malformed one included, is left to the host's grep.
func Basic(pattern string) Query {
	q := Query{basic: pattern}
	if source, ok := translate(pattern); ok {
		q.re, _ = regexp.Compile("(?m)" + source)
	}
	return q
}

// QuoteBasic makes text match itself in a basic regular expression.
func QuoteBasic(text string) string {
	return strings.NewReplacer(`\`, `\\`, `.`, `\.`, `*`, `\*`, `[`, `\[`, `^`, `\^`, `$`, `\$`).Replace(text)
}

func translate(pattern string) (source string, ok bool) {
	var out strings.Builder
	// A repeat needs an atom before it; ^ is an anchor only where an expression starts.
	atom, start := false, true
	for rest := pattern; rest != ""; {
		token := rest[:1]
		if token == `\` {
			token = rest[:min(2, len(rest))]
		}
		rest = rest[len(token):]
		piece, isAtom := regexp.QuoteMeta(token), true
		switch token {
		case `\(`, `\|`:
			piece, isAtom = token[1:], false
		case `\)`, ".":
			piece = token[len(token)-1:]
		case "^":
			if start {
				piece, isAtom = token, false
			}
		case "$":
			if rest == "" || strings.HasPrefix(rest, `\)`) || strings.HasPrefix(rest, `\|`) {
				piece, isAtom = token, false
			} else if rest[0] == ')' || rest[0] == '|' { // greps disagree
				return "", false
			}
		case "*", `\+`, `\?`:
			if !atom {
				return "", false
			}
			piece, isAtom = token[len(token)-1:], false
		case `\{`:
			counts, after, closed := strings.Cut(rest, `\}`)
			least, most, _ := strings.Cut(counts, ",")
			if !atom || !closed || !isCount(least) || most != "" && !isCount(most) {
				return "", false
			}
			piece, rest, isAtom = "{"+counts+"}", after, false
		case "[":
			if piece, rest, ok = bracket(rest); !ok {
				return "", false
			}
		case `\w`, `\W`:
			piece = token
		case `\s`:
			piece = "[[:space:]]"
		case `\S`:
			piece = "[^[:space:]]"
		case `\`, "\n":
			return "", false
		default:
			if len(token) == 2 {
				if !strings.Contains(`\.*[]^$/-"`, token[1:]) {
					return "", false
				}
				piece = regexp.QuoteMeta(token[1:])
			}
		}
		out.WriteString(piece)
		atom, start = isAtom, token == `\(` || token == `\|`
	}
	return out.String(), true
}

func isCount(s string) bool {
	return s == "0" || s != "" && s[0] != '0' && strings.Trim(s, "0123456789") == ""
}

// bracket translates what follows a "[".
func bracket(s string) (class, rest string, ok bool) {
	class = "["
	if after, negated := strings.CutPrefix(s, "^"); negated {
		class, s = "[^", after
	}
	if strings.HasPrefix(s, ":") { // grep refuses [:digit:], taking it for a slip
		return "", "", false
	}
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == ']' && i > 0:
			return class + "]", s[i+1:], true
		case strings.HasPrefix(s[i:], "[:"):
			name, _, closed := strings.Cut(s[i+2:], ":]")
			if !closed || name == "word" || name == "ascii" || strings.HasPrefix(name, "^") || i > 0 && s[i-1] == '-' {
				return "", "", false
			}
			class += "[:" + name + ":]"
			i += len(name) + 3
		case strings.HasPrefix(s[i:], "[."), strings.HasPrefix(s[i:], "[="), c == '\n':
			return "", "", false
		case c == '-' && i > 0 && !strings.HasPrefix(s[i:], "-]") && (s[i-1] == ']' || i > 1 && s[i-2] == '-'):
			return "", "", false // a range from a class or from another range
		case c == '\\' || c == '[' || c == ']':
			class += `\` + s[i:i+1]
		default:
			class += s[i : i+1]
		}
	}
	return "", "", false
}
