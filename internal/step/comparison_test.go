package step

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/phrase"
)

func TestComparison(t *testing.T) {
	pattern, err := phrase.Compile("it should {comparison}")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ comparison, observed, want string }{
		{`be "0644"`, "644", "no"},
		{`be 644`, "0644", "yes"},
		{`be 9007199254740993`, "9007199254740992", "no"},
		{`be 1`, "one", "neither"},
		{`be at least 2`, "2.0\n", "yes"},
		{`be at least 10`, "9", "no"},
		{`be at most 10`, "9", "yes"},
		{`be at most 10`, "", "neither"},
		{`be at most 10`, "1/2", "neither"},
		{`be at least "x"`, "1", "rejected"},
		{`be one of "a", "b"`, "b", "yes"},
		{`be one of "a", "b"`, "ab", "no"},
		{`contain "b"`, "abc", "yes"},
		{`contain ""`, "abc", "rejected"},
		{`match "^b$"`, "a\nb\nc", "yes"},
		{`match "("`, "", "rejected"},
		{`match "^${var.dot}$"`, "x", "no"},
		{`match "^${var.dot}$"`, ".", "yes"},
	} {
		tokens, _ := phrase.Tokenize("it should " + c.comparison)
		m, ok := pattern.Match(tokens)
		if !ok {
			t.Fatalf("%s does not match", c.comparison)
		}
		m, _ = m.Fill(func(string) (string, error) { return ".", nil })
		a := NewArgs(m, nil)
		comparison, got := a.Comparison(), "rejected"
		if a.Err() == nil {
			f := comparison.Judge(c.observed)
			if got = map[bool]string{true: "yes", false: "no"}[f.Holds]; f.Neither {
				got = "neither"
			}
		}
		if got != c.want {
			t.Errorf("%q should %s: got %s, want %s", c.observed, c.comparison, got, c.want)
		}
	}
}
