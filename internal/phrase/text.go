package phrase

import "strings"

// Text is a value as a user wrote it, cut into what they typed and what variables supply.
// Keeping the two apart is what lets a variable stay data inside a command or a regular expression.
type Text []Part

// Part is a piece of a Text.
type Part struct {
	Kind  PartKind
	Value string // for a Reference, its name, such as "var.port"
}

// PartKind says where a Part came from.
type PartKind int

// The kinds of part.
const (
	Typed     PartKind = iota // written in the step
	Reference                 // a variable that has no value yet
	Data                      // a variable's value
)

// ParseText finds the references in s. Any other ${…} is left as typed.
func ParseText(s string) Text {
	var text Text
	done := 0
	for at := 0; ; at += 2 {
		i := strings.Index(s[at:], "${")
		if i < 0 {
			break
		}
		at += i
		if ref, ok := reference(s[at+2:]); ok {
			if at > done {
				text = append(text, Part{Typed, s[done:at]})
			}
			text = append(text, Part{Reference, ref})
			done = at + len(ref) + len("${}")
		}
	}
	if done < len(s) {
		text = append(text, Part{Typed, s[done:]})
	}
	return text
}

func reference(s string) (string, bool) {
	for _, space := range []string{"var.", "env.", "output.", "host."} {
		if strings.HasPrefix(s, space) {
			end := strings.IndexAny(s, "{}\n")
			return s[:max(end, 0)], end > 0 && s[end] == '}'
		}
	}
	return "", false
}

// Fill replaces each reference with its value. Values are not searched for further references.
func (t Text) Fill(lookup func(ref string) (string, error)) (Text, error) {
	filled := make(Text, len(t))
	for i, part := range t {
		if part.Kind == Reference {
			value, err := lookup(part.Value)
			if err != nil {
				return nil, err
			}
			part = Part{Data, value}
		}
		filled[i] = part
	}
	return filled, nil
}

// String joins the parts.
func (t Text) String() string {
	return t.Escaped(func(s string) string { return s })
}

// Escaped joins the parts, passing variables' values through escape.
func (t Text) Escaped(escape func(string) string) string {
	if len(t) == 1 && t[0].Kind == Typed {
		return t[0].Value
	}
	var b strings.Builder
	for _, part := range t {
		switch part.Kind {
		case Typed:
			b.WriteString(part.Value)
		case Reference:
			b.WriteString("${" + part.Value + "}")
		case Data:
			b.WriteString(escape(part.Value))
		}
	}
	return b.String()
}
