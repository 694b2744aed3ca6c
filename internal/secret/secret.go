// Package secret keeps sensitive values out of every output.
package secret

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Mask is what stands in for a secret.
const Mask = "***"

// Set holds the secrets of one run. It is safe for concurrent use, and a nil Set masks nothing.
type Set struct {
	mu    sync.RWMutex
	forms []string
}

// Add registers a value, along with the forms in which programs commonly print it.
func (s *Set) Add(value string) {
	if s == nil || strings.TrimSpace(value) == "" {
		return
	}
	quoted := strconv.Quote(value)
	encoded, _ := json.Marshal(value) // a string always encodes
	forms := []string{
		value, strings.TrimSpace(value), quoted[1 : len(quoted)-1], string(encoded[1 : len(encoded)-1]),
		url.QueryEscape(value), url.PathEscape(value), regexp.QuoteMeta(value),
		strings.ReplaceAll(value, `"`, `\"`), // as steps quote what they observed
	}
	const distinctive = 8 // shorter fragments would mask ordinary text
	if len(value) >= distinctive {
		forms = append(forms, base64.RawStdEncoding.EncodeToString([]byte(value)))
	}
	for line := range strings.Lines(value) {
		if line = strings.TrimSpace(line); len(line) >= distinctive {
			forms = append(forms, line)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, form := range forms {
		if !slices.Contains(s.forms, form) {
			s.forms = append(s.forms, form)
		}
	}
}

// Mask replaces every secret in text. Mask before cutting text short: half a secret is not recognised.
func (s *Set) Mask(text string) string {
	spans := s.find(text)
	if len(spans) == 0 {
		return text
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	var out strings.Builder
	done := 0
	for _, sp := range spans {
		if sp.from >= done {
			out.WriteString(text[done:sp.from])
			out.WriteString(Mask)
		}
		done = max(done, sp.to)
	}
	out.WriteString(text[done:])
	return out.String()
}

// In reports whether text holds a secret.
func (s *Set) In(text string) bool { return len(s.find(text)) > 0 }

type span struct{ from, to int }

// find locates each form on its own, so that secrets that overlap are both hidden whole.
func (s *Set) find(text string) []span {
	if s == nil {
		return nil
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	var spans []span
	for _, form := range s.forms {
		for at := 0; ; {
			i := strings.Index(text[at:], form)
			if i < 0 {
				break
			}
			spans = append(spans, span{at + i, at + i + len(form)})
			at += i + len(form)
		}
	}
	return spans
}

// Named reports whether a variable's name marks its value as sensitive.
func Named(name string) bool {
	name = strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(name))
	for _, ending := range []string{"password", "passwd", "passphrase", "secret", "token", "apikey", "privatekey", "secretkey", "secretaccesskey"} {
		if strings.HasSuffix(name, ending) {
			return true
		}
	}
	return false
}
