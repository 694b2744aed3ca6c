package aws

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// policy is a document in IAM's policy language.
type policy []statement

type statement struct {
	Effect       string
	Principal    principals                        `json:",omitempty"`
	NotPrincipal principals                        `json:",omitempty"`
	Action       policyTexts                       `json:",omitempty"`
	NotAction    policyTexts                       `json:",omitempty"`
	Resource     policyTexts                       `json:",omitempty"`
	NotResource  policyTexts                       `json:",omitempty"`
	Condition    map[string]map[string]policyTexts `json:",omitempty"`
}

// parsePolicy reads a document as it is, or URL-encoded as IAM returns it.
func parsePolicy(document string) (policy, error) {
	var err error
	if !strings.HasPrefix(strings.TrimSpace(document), "{") {
		document, err = url.PathUnescape(document)
	}
	var parsed struct{ Statement oneOrMany[statement] }
	if err = errors.Join(err, json.Unmarshal([]byte(document), &parsed)); err != nil {
		return nil, fmt.Errorf("a policy could not be read: %w", err)
	}
	return policy(parsed.Statement), nil
}

// String is the same for documents that differ only in order, layout and statement ids.
func (p policy) String() string {
	var statements []string
	for _, s := range p {
		text, _ := json.Marshal(s) // it holds only strings
		statements = append(statements, string(text))
	}
	return lines(statements)
}

func (s statement) allows() bool { return s.Effect == "Allow" }

// hasAction reports whether the statement is about an action. For "s3:*", that is all of the service's.
func (s statement) hasAction(action string) bool {
	fits := func(pattern string) bool { return wildcardFits(strings.ToLower(pattern), strings.ToLower(action)) }
	if s.NotAction != nil {
		return !strings.Contains(action, "*") && !slices.ContainsFunc(s.NotAction, fits)
	}
	return slices.ContainsFunc(s.Action, fits)
}

// oneOrMany is a list that may be written as its only item.
type oneOrMany[T any] []T

func (l *oneOrMany[T]) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("[")) {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]T)(l))
}

// policyTexts is a sorted set of values, which conditions may write as booleans or numbers.
type policyTexts []string

func (t *policyTexts) UnmarshalJSON(data []byte) error {
	var values oneOrMany[json.RawMessage]
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	var texts []string
	for _, raw := range values {
		text := string(raw)
		_ = json.Unmarshal(raw, &text) // what is no string stays as written
		texts = append(texts, text)
	}
	*t = sorted(texts)
	return nil
}

// principals are listed by type, such as "AWS" or "Service".
type principals map[string]policyTexts

func (p *principals) UnmarshalJSON(data []byte) error {
	if string(data) == `"*"` {
		data = []byte(`{"AWS": "*"}`)
	}
	return json.Unmarshal(data, (*map[string]policyTexts)(p))
}

// wildcardFits matches as AWS does: * is any text, slashes included, and ? is any one character.
func wildcardFits(pattern, text string) bool {
	p, t := []rune(pattern), []rune(text)
	i, j, star, resume := 0, 0, -1, 0
	for j < len(t) {
		switch {
		case i < len(p) && p[i] == '*':
			star, resume = i, j
			i++
		case i < len(p) && (p[i] == '?' || p[i] == t[j]):
			i, j = i+1, j+1
		case star >= 0:
			resume++
			i, j = star+1, resume
		default:
			return false
		}
	}
	return strings.Trim(string(p[i:]), "*") == ""
}
