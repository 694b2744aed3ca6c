// Package phrase is the grammar of steps: it cuts a step's text into tokens and matches them against patterns.
package phrase

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// TokenKind says what a Token is.
type TokenKind int

// The kinds of token. A doc string is a Quoted token at the step's end.
const (
	Word TokenKind = iota
	Quoted
	Table
)

// Token is a word, a quoted value or a table.
type Token struct {
	Kind  TokenKind
	Text  Text
	Rows  [][]Text
	lower string // a Word, folded for matching
}

// NewWord returns the token for a bare word.
func NewWord(text Text) Token {
	return Token{Kind: Word, Text: text, lower: strings.ToLower(text.String())}
}

// Quote writes a value the way that a step takes it.
func Quote(value string) string { return `"` + strings.ReplaceAll(value, `"`, `\"`) + `"` }

func isSpace(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

const openingQuotes = `"“„”`

// Tokenize cuts a step's text into words and quoted values. A colon at its end is dropped.
func Tokenize(s string) ([]Token, error) {
	var tokens []Token
	s = strings.TrimSuffix(strings.TrimRightFunc(s, isSpace), ":")
	for {
		s = strings.TrimLeftFunc(s, isSpace)
		if s == "" {
			return tokens, nil
		}
		first, size := utf8.DecodeRuneInString(s)
		if strings.ContainsRune(openingQuotes, first) {
			value, rest, err := cutQuoted(s[size:], first)
			if err != nil {
				return nil, err
			}
			tokens, s = append(tokens, Token{Kind: Quoted, Text: ParseText(value)}), rest
			continue
		}
		end := size
		if first != ',' && first != '%' {
			end = strings.IndexFunc(s, func(r rune) bool { return isSpace(r) || strings.ContainsRune(",%"+openingQuotes, r) })
		}
		if end < 0 {
			end = len(s)
		}
		tokens, s = append(tokens, NewWord(ParseText(s[:end]))), s[end:]
	}
}

// TokenizeLoosely takes all from the first quote, single or double, to the same at the text's end for one value.
func TokenizeLoosely(s string) ([]Token, bool) {
	open := strings.IndexAny(s, `"'`)
	if open < 0 || open == len(s)-1 || s[len(s)-1] != s[open] {
		return nil, false
	}
	value := s[open+1 : len(s)-1]
	if isTwoValues(value, s[open:open+1]) {
		return nil, false
	}
	tokens, err := Tokenize(s[:open])
	return append(tokens, Token{Kind: Quoted, Text: ParseText(value)}), err == nil
}

// isTwoValues spots `should not see "a" or "b"` and `"a" in "b"`, which as one value would pass by accident.
func isTwoValues(value, quote string) bool {
	for _, joint := range []string{" or ", " and ", ", "} {
		if strings.Contains(value, quote+joint+quote) {
			return true
		}
	}
	// The first quote inside closes a word, and only words or a comma lead to the next.
	parts := strings.SplitN(value, quote, 3)
	if len(parts) < 3 || strings.HasSuffix(parts[0], " ") {
		return false
	}
	words, joined := strings.CutPrefix(parts[1], ",")
	joined = joined || strings.HasPrefix(words, " ") && strings.TrimSpace(words) != ""
	return joined && !strings.ContainsFunc(words, func(r rune) bool { return r != ' ' && !unicode.IsLetter(r) })
}

// cutQuoted reads up to the closing quote. Straight quotes inside curly ones, and the reverse, are part of the value.
func cutQuoted(s string, opening rune) (value, rest string, err error) {
	closing := `"`
	switch opening {
	case '“', '”':
		closing = "”"
	case '„':
		closing = "“”"
	}
	for i, r := range s {
		if strings.ContainsRune(closing, r) && (r != '"' || i == 0 || s[i-1] != '\\') {
			return strings.ReplaceAll(s[:i], `\"`, `"`), s[i+utf8.RuneLen(r):], nil
		}
	}
	if strings.ContainsAny(s, openingQuotes) && !strings.Contains(s, `\"`) {
		return "", "", errors.New(`a value opens and closes with different kinds of quote; use " at both ends`)
	}
	return "", "", errors.New(`a quoted value is not closed (\" is a quote inside a value; one that ends in a backslash needs a doc string)`)
}
