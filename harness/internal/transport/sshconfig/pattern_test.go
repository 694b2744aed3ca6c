package sshconfig

import (
	"regexp"
	"strings"
	"testing"
	"unicode"
)

func TestAlgorithmListsAreThoseOfOpenSSH(t *testing.T) {
	ciphers := func(config string) string {
		settings, err := oracle(t, write(t, map[string]string{"config": config}), Request{Host: "h"})
		if err != nil {
			t.Fatal(err)
		}
		return settings["ciphers"]
	}
	usual := strings.Split(ciphers(""), ",")
	for _, list := range []string{"aes256-ctr,3des-cbc", "+3des-cbc,aes128-ctr", "-aes*-ctr", "^aes256-ctr,3des-cbc"} {
		if got, want := strings.Join(Algorithms(list).Choose(usual, []string{"3des-cbc"}), ","), ciphers("Ciphers "+list); got != want {
			t.Errorf("%s: got %s; ssh says %s", list, got, want)
		}
	}
}

func FuzzFits(f *testing.F) {
	f.Add("web1.example", "w*?.*e")
	f.Add("aab", "*ab*")
	f.Add("[::1]:22", "[::1]:*3")
	f.Fuzz(func(t *testing.T, text, pattern string) {
		if len(pattern) > 200 || strings.ContainsFunc(text+pattern, func(r rune) bool { return r > unicode.MaxASCII }) {
			return
		}
		want := regexp.MustCompile("(?s)^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern)) + "$").MatchString(text)
		if got := fits(text, pattern); got != want {
			t.Errorf("fits(%q, %q) = %v", text, pattern, got)
		}
	})
}
