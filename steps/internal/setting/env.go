package setting

import "strings"

// lookupEnv reads NAME=value lines, of which the last wins. $NAME stays as it is written.
//
// godotenv would not do: it always expands, and it loses an escaped quote at a value's end.
func lookupEnv(text, key string) (value string, found bool, err error) {
	for rest := text; rest != ""; {
		start := len(text) - len(rest)
		line, next, _ := strings.Cut(rest, "\n")
		name, written, assigns := strings.Cut(line, "=")
		words := strings.Fields(name)
		if len(words) > 1 && words[0] == "export" {
			words = words[1:]
		}
		switch {
		case strings.TrimSpace(line) == "", len(words) > 0 && words[0][0] == '#':
		case len(words) != 1:
			return "", false, invalid(Env, lineAt(text, start))
		case assigns: // a name alone passes a variable on, and sets nothing
			from := rest[len(line)-len(strings.TrimLeft(written, blanks)):]
			end := closingQuote(from) + 1 // a quoted value may span lines
			if end == 0 && opensQuote(from) {
				return "", false, invalid(Env, lineAt(text, start))
			}
			var tail string
			tail, next, _ = strings.Cut(from[end:], "\n")
			if words[0] == key {
				value, found = envValue(from[:end]+strings.TrimRight(tail, blanks)), true
			}
		}
		rest = next
	}
	return value, found, nil
}

func envValue(written string) string {
	written = uncomment(written, "#")
	value := unquote(written)
	if value == written || written[0] == '\'' {
		return value
	}
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\$`, "$", "\\`", "`", `\n`, "\n", `\r`, "\r", "\\\n", "").Replace(value)
}
