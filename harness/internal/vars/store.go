// Package vars holds the values behind ${var.…}, ${env.…} and ${output.…}, and reads the files that they come in.
package vars

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/secret"
	"github.com/punchlist-dev/punchlist/internal/suggest"
)

// Store holds a run's variables. It is filled before targets run, and only read after that.
type Store struct {
	Var     map[string]Value
	Output  map[string]Value
	Secrets *secret.Set

	provisioned map[string]bool
}

// NewStore returns an empty store that registers sensitive values with secrets.
func NewStore(secrets *secret.Set) *Store {
	return &Store{Var: map[string]Value{}, Output: map[string]Value{}, Secrets: secrets}
}

// UndefinedError says that a reference has no value.
type UndefinedError struct {
	Ref   string // as in "output.address"
	known []string
}

func (e *UndefinedError) Error() string {
	_, path, _ := strings.Cut(e.Ref, ".")
	return fmt.Sprintf("${%s} is not defined%s", e.Ref, suggest.Hint(path, e.known))
}

// Lookup resolves a reference such as "var.db.port".
func (s *Store) Lookup(ref string) (Value, error) { return s.lookup(ref, nil) }

// lookup is given the references that led to this one.
func (s *Store) lookup(ref string, via []string) (Value, error) {
	if slices.Contains(via, ref) {
		return Value{}, fmt.Errorf("${%s} is defined in terms of itself", ref)
	}
	if len(via) > maxChain {
		return Value{}, fmt.Errorf("variables refer to each other deeper than the limit of %d", maxChain)
	}
	fill := func(v Value) (Value, error) {
		filled, err := v.fill(func(inner string) (Value, error) { return s.lookup(inner, append(slices.Clip(via), ref)) })
		if err != nil && len(via) == 0 {
			err = fmt.Errorf("in the value of ${%s}: %w", ref, err)
		}
		return filled, err
	}
	space, path, _ := strings.Cut(ref, ".")
	values := map[string]map[string]Value{"var": s.Var, "output": s.Output}[space]
	value, rest, found := Value{Kind: Map, Keys: values}.walk(path)
	if space == "env" {
		value.Text, found = os.LookupEnv(path)
	}
	value, err := fill(value)
	if err != nil {
		return Value{}, err
	}
	if rest != "" {
		value, found = value.find(rest)
	}
	if !found {
		return Value{}, &UndefinedError{ref, slices.Collect(maps.Keys(values))}
	}
	if value.Kind == Null {
		return Value{}, fmt.Errorf("${%s} is null", ref)
	}
	s.hideNamed(path, value, 1)
	return value, nil
}

// Expand puts variables into text.
func (s *Store) Expand(text string) (string, error) { return Expand(text, s.Lookup) }

// Hide registers every scalar in a value as a secret.
func (s *Store) Hide(v Value) { s.hide(v, 1) }

// HideNamed hides the values whose names mark them as sensitive. A short one, such as "none",
// would mask ordinary text, and so is hidden only once something refers to it.
func (s *Store) HideNamed(values map[string]Value) {
	const distinctive = 6
	s.hideNamed("", Value{Kind: Map, Keys: values}, distinctive)
}

func (s *Store) hide(v Value, shortest int) {
	if (v.Kind == String || v.Kind == Number) && !v.template && len(v.Text) >= shortest {
		s.Secrets.Add(v.Text)
	}
	for _, child := range v.children() {
		s.hide(child, shortest)
	}
}

func (s *Store) hideNamed(name string, v Value, shortest int) {
	if secret.Named(name) {
		s.hide(v, shortest)
		return
	}
	for key, child := range v.children() {
		s.hideNamed(key, child, shortest)
	}
}

// Find follows a dotted path. A key may itself hold dots, as in a .properties file; the longest key wins.
func Find(values map[string]Value, path string) (Value, bool) {
	return Value{Kind: Map, Keys: values}.find(path)
}

func (v Value) find(path string) (Value, bool) {
	value, rest, found := v.walk(path)
	return value, found && rest == ""
}

// walk stops at a template, which may yet turn into a map, and returns what is left of the path.
func (v Value) walk(path string) (value Value, rest string, found bool) {
	if v.template {
		return v, path, true
	}
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		value, found = v.Keys[path[:end]]
		if i, err := strconv.Atoi(path[:end]); err == nil && i >= 0 && i < len(v.Items) {
			value, found = v.Items[i], true
		}
		if found && end < len(path) {
			value, rest, found = value.walk(path[end+1:])
		}
		if found {
			return value, rest, true
		}
	}
	return Value{}, "", false
}
