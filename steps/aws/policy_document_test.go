package aws

import (
	"net/url"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestPolicyLayoutIsNoDrift(t *testing.T) {
	one := `{"Statement": [{"Sid": "A", "Effect": "Allow", "Action": ["b:B", "a:A"], "Resource": "a+b", "Principal": "*"}, {"Effect": "Deny"}]}`
	same := `{"Statement": [{"Effect": "Deny"}, {"Principal": {"AWS": ["*"]}, "Resource": ["a+b"], "Action": ["a:A", "b:B"], "Effect": "Allow"}]}`
	want := must(parsePolicy(one)).String()
	if got := must(parsePolicy(url.PathEscape(same))).String(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := must(parsePolicy(strings.Replace(one, "b:B", "b:C", 1))).String(); got == want {
		t.Error("another action made no difference")
	}
}

func TestWildcardFitsAsARegexpWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, text := rapid.StringMatching(`[aé/*?]{0,6}`).Draw(t, "pattern"), rapid.StringMatching(`[aé/*]{0,6}`).Draw(t, "text")
		want := regexp.MustCompile("^" + strings.NewReplacer("*", ".*", "?", ".").Replace(pattern) + "$").MatchString(text)
		if wildcardFits(pattern, text) != want {
			t.Fatalf("want %v", want)
		}
	})
}
