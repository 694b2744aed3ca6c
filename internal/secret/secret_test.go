package secret

import "testing"

func TestMask(t *testing.T) {
	var s Set
	for _, value := range []string{`p"w d/1`, `q"r\s`, "abcdef", "defghi", "first line of a key\nsecond line of it\n", "", "  "} {
		s.Add(value)
	}
	for text, want := range map[string]string{
		`a p"w d/1 b`:         "a *** b",
		`"p\"w d/1"`:          `"***"`,
		`"q\"r\s"`:            `"***"`,
		"?q=p%22w+d%2F1":      "?q=***",
		"xabcdefghix":         "x***x",
		"> second line of it": "> ***",
		"nothing  here":       "nothing  here",
	} {
		if got := s.Mask(text); got != want || s.In(text) != (want != text) {
			t.Errorf("Mask(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestNamed(t *testing.T) {
	for name, want := range map[string]bool{
		"DB_PASSWORD": true, "api-key": true, "app.token": true, "PasswordAuthentication": false, "key": false, "token_ttl": false,
	} {
		if Named(name) != want {
			t.Errorf("Named(%q) is not %v", name, want)
		}
	}
}
