// Package vars holds the values behind ${var.…}, ${env.…} and ${output.…}, and reads them from their sources.
package vars

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/secret"
	"github.com/punchlist-dev/punchlist/internal/suggest"
)

// Store holds a run's variables. It is filled before targets run, and only read after that.
type Store struct {
	Var     map[string]Value
	Output  map[string]Value
	Secrets *secret.Set
}

// NewStore returns an empty store that registers sensitive values with secrets.
func NewStore(secrets *secret.Set) *Store {
	return &Store{Var: map[string]Value{}, Output: map[string]Value{}, Secrets: secrets}
}

// Lookup resolves a reference such as "var.db.port".
func (s *Store) Lookup(ref string) (Value, error) {
	space, path, _ := strings.Cut(ref, ".")
	var value Value
	var found bool
	var known []string
	switch space {
	case "env":
		value.Text, found = os.LookupEnv(path)
	case "var":
		value, found = Find(s.Var, path)
		known = slices.Collect(maps.Keys(s.Var))
	case "output":
		value, found = Find(s.Output, path)
		known = slices.Collect(maps.Keys(s.Output))
	}
	if !found {
		return Value{}, fmt.Errorf("${%s} is not defined%s", ref, suggest.Hint(path, known))
	}
	if value.Kind == Null {
		return Value{}, fmt.Errorf("${%s} is null", ref)
	}
	if secret.Named(path) {
		s.Hide(value)
	}
	return value, nil
}

// Expand puts variables into text.
func (s *Store) Expand(text string) (string, error) {
	filled, err := phrase.ParseText(text).Fill(func(ref string) (string, error) {
		value, err := s.Lookup(ref)
		return value.String(), err
	})
	return filled.String(), err
}

// Hide registers every scalar in a value as a secret.
func (s *Store) Hide(v Value) {
	if v.Kind == String || v.Kind == Number {
		s.Secrets.Add(v.Text)
	}
	for _, item := range v.Items {
		s.Hide(item)
	}
	for _, child := range v.Keys {
		s.Hide(child)
	}
}

// Find follows a dotted path. A key may itself hold dots, as in a .properties file; the longest key wins.
func Find(values map[string]Value, path string) (Value, bool) {
	return Value{Kind: Map, Keys: values}.find(path)
}

func (v Value) find(path string) (Value, bool) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		child, ok := v.Keys[path[:end]]
		if i, err := strconv.Atoi(path[:end]); err == nil && i >= 0 && i < len(v.Items) {
			child, ok = v.Items[i], true
		}
		if ok && end < len(path) {
			child, ok = child.find(path[end+1:])
		}
		if ok {
			return child, true
		}
	}
	return Value{}, false
}
