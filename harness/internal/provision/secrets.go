package provision

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/secret"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// hideInputs hides what a stage is given under a name that marks it as sensitive.
func (r *Run) hideInputs(tables ...vars.Table) {
	for _, table := range tables {
		r.Store.HideNamed(table)
		for name, value := range table {
			if secret.Named(name) {
				r.Store.Hide(value)
			}
		}
	}
}

// withoutSecrets returns the entry as it may be stored. The value of a secret reference becomes null,
// and a secret that was typed into the stage itself becomes a reference to a variable of its key's name.
func (e entry) withoutSecrets(secrets *secret.Set) *entry {
	e.Name = secrets.Mask(e.Name)
	e.Known = maps.Clone(e.Known)
	for ref, value := range e.Known {
		if anyText(value, secrets.In) {
			e.Known[ref] = vars.Value{Kind: vars.Null}
		}
	}
	typedSecret := func(text string) bool {
		return slices.ContainsFunc(phrase.ParseText(text), func(p phrase.Part) bool { return p.Kind == phrase.Typed && secrets.In(p.Value) })
	}
	redact := func(table vars.Table) vars.Table {
		table = maps.Clone(table)
		for key, value := range table {
			if anyText(value, typedSecret) {
				table[key] = vars.Text("${var." + key + "}")
			}
		}
		return table
	}
	if e.Terraform != nil {
		m := *e.Terraform
		m.Vars, m.Backend, m.Env = redact(m.Vars), redact(m.Backend), redact(m.Env)
		e.Terraform = &m
	}
	if e.Command != nil {
		c := *e.Command
		c.Env = redact(c.Env)
		e.Command = &c
	}
	return &e
}

func anyText(v vars.Value, test func(string) bool) bool {
	inner := func(child vars.Value) bool { return anyText(child, test) }
	return test(v.Text) || slices.ContainsFunc(v.Items, inner) || slices.ContainsFunc(slices.Collect(maps.Values(v.Keys)), inner)
}

// recall resolves references for a teardown: as they were, or, for a secret that the record does not hold, as they are.
func (r *Run) recall(e *entry) vars.Lookup {
	return func(ref string) (vars.Value, error) {
		space, name, _ := strings.Cut(ref, ".")
		value, known := e.Known[ref]
		if known && value.Kind != vars.Null {
			return value, nil
		}
		// An output of that name from elsewhere would lead to something that this run did not create.
		if !known && space == "output" {
			return value, step.WithHint(fmt.Errorf("the stage never gave ${%s}", ref), "look for what it left behind, and remove that by hand")
		}
		value, err := r.Store.Lookup(ref)
		if _, undefined := errors.AsType[*vars.UndefinedError](err); undefined && space == "output" {
			if given, missing := r.Store.Lookup("var." + name); missing == nil {
				value, err = given, nil
			}
		}
		if err != nil && space == "env" {
			return value, step.WithHint(err, fmt.Sprintf("the record holds no secrets: set %s, and run `%s`", name, destroyCommand(r.Environment)))
		}
		if err != nil {
			return value, step.WithHint(err, fmt.Sprintf("the record holds no secrets: put %s in a file, and run `%s --vars FILE`", name, destroyCommand(r.Environment)))
		}
		r.Store.Hide(value)
		return value, nil
	}
}
