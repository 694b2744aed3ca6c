package sshconfig

import (
	"slices"
	"strings"
)

// Matches reports whether text fits one of the patterns, and none of those that start with "!".
// In a pattern, only * and ? are special.
func Matches(text string, patterns ...string) bool {
	found := false
	for _, pattern := range patterns {
		pattern, negated := strings.CutPrefix(pattern, "!")
		if fits(text, pattern) {
			if negated {
				return false
			}
			found = true
		}
	}
	return found
}

func fits(text, pattern string) bool {
	t, p := 0, 0
	star, resume := -1, 0 // the last *, and where in text its match ends
	for t < len(text) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			star, resume = p, t
			p++
		case p < len(pattern) && (pattern[p] == '?' || pattern[p] == text[t]):
			t, p = t+1, p+1
		case star >= 0:
			resume++
			t, p = resume, star+1
		default:
			return false
		}
	}
	return strings.Trim(pattern[p:], "*") == ""
}

// Algorithms is a list of algorithms that replaces the usual ones, or after +, - or ^ amends them.
type Algorithms string

// Choose applies the list. Names that are neither usual nor optional are dropped.
func (a Algorithms) Choose(usual, optional []string) []string {
	if a == "" {
		return usual
	}
	patterns := strings.Split(strings.TrimLeft(string(a), "+-^"), ",")
	switch a[0] {
	case '-':
		return slices.DeleteFunc(slices.Clone(usual), func(name string) bool { return Matches(name, patterns...) })
	case '+':
		patterns = slices.Concat(usual, patterns)
	case '^':
		patterns = slices.Concat(patterns, usual)
	}
	var chosen []string
	for _, pattern := range patterns {
		for _, name := range slices.Concat(usual, optional) {
			if fits(name, pattern) && !slices.Contains(chosen, name) {
				chosen = append(chosen, name)
			}
		}
	}
	return chosen
}
