package feature

import (
	"strings"
	"testing"
)

func TestTagExpressions(t *testing.T) {
	for _, c := range []struct {
		expression, tags string
		want             bool
	}{
		{"", "", true},
		{"@a", "@ab", false},
		{"not @a", "", true},
		{"not not @a", "@a", true},
		{"@a or @b and @c", "@a", true},
		{"(@a or @b) and @c", "@a", false},
		{"not @a and @b", "@b", true},
		{"not @a and @b", "", false},
		{"not (@a and @b)", "@a", true},
		{`@x\(1\)`, "@x(1)", true},
	} {
		filter, err := ParseTags(c.expression)
		if err != nil || filter(strings.Fields(c.tags)) != c.want {
			t.Errorf("%q on %q: want %v (error: %v)", c.expression, c.tags, c.want, err)
		}
	}
	for _, bad := range []string{"@a @b", "@a and", "(@a", "@a)", "not slow", "@a,@b", "~@a", "()", `@a\b`, `@a\`, "or @a"} {
		if _, err := ParseTags(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func FuzzTags(f *testing.F) {
	f.Add(`not (@a or @b\ c) and @d`)
	f.Fuzz(func(t *testing.T, expression string) {
		filter, err := ParseTags(expression)
		if err != nil || strings.TrimSpace(expression) == "" {
			return
		}
		opposite, err := ParseTags("not (" + expression + ")")
		if err != nil || opposite([]string{"@a"}) == filter([]string{"@a"}) {
			t.Errorf("not (%s) is not its opposite: %v", expression, err)
		}
	})
}
