package grep

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
)

// Filter is a call of grep, under LC_ALL=C, that prints at least the lines of a query's first match.
type Filter struct {
	Options string // separated by spaces
	Pattern string
}

// Filter returns the query's filter. It fails for a regular expression that cannot match within one line.
func (q Query) Filter() (Filter, error) {
	source := ""
	options := "-E"
	switch {
	case q.NeedsGrep():
		return Filter{"-m 1", q.basic}, nil
	case q.re != nil:
		source = q.re.String()
	case !strings.ContainsFunc(q.text, unprintable):
		return Filter{"-F -o -m 1", q.text}, nil
	default:
		parts := strings.Split(strings.ToValidUTF8(q.text, "\ufffd"), "\n")
		source = regexp.QuoteMeta(slices.MaxFunc(parts, func(a, b string) int { return len(a) - len(b) }))
		options = fmt.Sprintf("-E -A %d -B %[1]d", len(parts)-1)
	}
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return Filter{}, err
	}
	dropLateStarts(tree, false)
	pattern, err := extended(tree)
	if pattern == "" {
		pattern = "^"
	}
	return Filter{options, pattern}, err
}

// dropLateStarts removes each ^ that follows a $. Both match on an empty line, but for grep a CR may stand between them.
func dropLateStarts(re *syntax.Regexp, ended bool) bool {
	if re.Op == syntax.OpBeginLine && ended {
		re.Op = syntax.OpEmptyMatch
	}
	before := ended
	for _, sub := range re.Sub {
		ended = dropLateStarts(sub, before || ended && re.Op != syntax.OpAlternate) || ended
	}
	return ended || re.Op == syntax.OpEndLine
}

func unprintable(r rune) bool { return r < ' ' || r > '~' }

// other stands for any byte that is not printable ASCII. Whatever the file's encoding, a character outside that range is a run of these.
const other = `[^ -~]`

// extended writes a POSIX extended regular expression that matches every line that re does, and few others.
// The empty string stands for one that matches everywhere.
func extended(re *syntax.Regexp) (string, error) {
	parts := make([]string, len(re.Sub))
	for i, sub := range re.Sub {
		var err error
		if parts[i], err = extended(sub); err != nil {
			return "", err
		}
	}
	switch re.Op {
	case syntax.OpLiteral:
		return literal(re)
	case syntax.OpCharClass:
		return class(re.Rune), nil
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return "(.|" + other + "+)", nil
	case syntax.OpBeginLine: // a byte-order mark may come first, and a lone CR ends a line too
		return "(^|" + other + ")", nil
	case syntax.OpEndLine:
		return "($|" + other + ")", nil
	case syntax.OpBeginText, syntax.OpEndText:
		return "", errors.New(`the pattern may not use \A or \z`)
	case syntax.OpCapture, syntax.OpConcat:
		return strings.Join(parts, ""), nil
	case syntax.OpAlternate:
		some := slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == "" })
		if len(some) < len(parts) {
			return group(strings.Join(some, "|"), "?"), nil
		}
		return group(strings.Join(parts, "|"), ""), nil
	case syntax.OpQuest:
		return group(parts[0], "?"), nil
	case syntax.OpStar:
		return group(parts[0], "*"), nil
	case syntax.OpPlus:
		return group(parts[0], "+"), nil
	case syntax.OpRepeat:
		const mostCounted = 16 // grep's automaton grows with each count
		if re.Max < 0 || re.Max > mostCounted {
			return group(parts[0], fmt.Sprintf("{%d,}", min(re.Min, mostCounted))), nil
		}
		return group(parts[0], fmt.Sprintf("{%d,%d}", re.Min, re.Max)), nil
	}
	return "", nil // word boundaries, which are left to the exact match
}

func group(pattern, repeat string) string {
	if pattern == "" {
		return ""
	}
	return "(" + pattern + ")" + repeat
}

func literal(re *syntax.Regexp) (string, error) {
	var out strings.Builder
	for _, r := range re.Rune {
		switch folded := unicode.SimpleFold(r); {
		case r == '\n':
			return "", errors.New("the pattern may not span lines")
		case re.Flags&syntax.FoldCase != 0 && folded != r:
			ranges := []rune{r, r}
			for ; folded != r; folded = unicode.SimpleFold(folded) {
				ranges = append(ranges, folded, folded)
			}
			out.WriteString(class(ranges))
		case unprintable(r):
			out.WriteString(other + "+")
		case strings.ContainsRune(`\.+*?()|[{^$`, r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String(), nil
}

// class takes the first and last character of each range.
func class(ranges []rune) string {
	var plain strings.Builder
	var options []string
	for i := 0; i < len(ranges); i += 2 {
		for r := max(ranges[i], ' '); r <= min(ranges[i+1], '~'); r++ {
			switch r { // these have a meaning inside brackets
			case ']', '-', ':':
				options = append(options, string(r))
			case '[', '^', '\\':
				options = append(options, `\`+string(r))
			default:
				plain.WriteRune(r)
			}
		}
	}
	if plain.Len() > 0 {
		options = append(options, "["+plain.String()+"]")
	}
	if slices.ContainsFunc(ranges, unprintable) {
		options = append(options, other+"+")
	}
	return group(strings.Join(options, "|"), "")
}
