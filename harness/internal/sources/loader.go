package sources

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// source is one thing to read. Its name may hold a variable that another source supplies.
type source struct {
	key  string
	read func() error
}

type loader struct {
	store  *vars.Store
	files  []*source
	layers []vars.Table // the config's, lowest first
	flags  vars.Table
}

func newLoader(s Settings, o Options) (*loader, error) {
	for _, output := range s.Outputs {
		if err := output.check(); err != nil {
			return nil, err
		}
	}
	l := &loader{store: o.Store, layers: []vars.Table{vars.Template(vars.Value{Kind: vars.Map, Keys: s.Vars}).Keys}}
	for _, file := range o.Files {
		table, err := vars.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("--vars: %w", err)
		}
		o.Store.HideNamed(table)
		l.flags = vars.Overlay(l.flags, table)
	}
	for _, pair := range o.Pairs {
		name, value, found := strings.Cut(pair, "=")
		if !found || name == "" {
			return nil, errors.New("--var takes NAME=VALUE")
		}
		l.flags = vars.Overlay(l.flags, vars.Table{name: vars.Text(value)})
	}
	for _, file := range s.VarFiles {
		l.files = append(l.files, l.layer("var_files", string(file), func(path string) (vars.Table, error) {
			table, err := vars.ReadFile(path)
			if o.Early && absent(err) {
				return nil, nil
			}
			return table, err
		}))
	}
	l.publish()
	return l, nil
}

// layer adds a layer above those so far, and returns the source that fills it.
func (l *loader) layer(key, name string, read func(name string) (vars.Table, error)) *source {
	i := len(l.layers)
	l.layers = append(l.layers, nil)
	return &source{key, func() error {
		expanded, err := l.store.Expand(name)
		if err == nil {
			l.layers[i], err = read(expanded)
			l.publish()
		}
		return err
	}}
}

func (l *loader) publish() {
	merged := map[string]vars.Value{}
	for _, layer := range append(slices.Clip(l.layers), l.flags) {
		l.store.HideNamed(layer)
		merged = vars.Overlay(merged, layer)
	}
	l.store.Var = merged
}

// load reads each source as soon as the variables in its name are known. mayWait says which need not be, yet.
func (l *loader) load(pending []*source, mayWait func(ref string) bool) error {
	for {
		var waiting []*source
		var stuck error
		for _, s := range pending {
			err := s.read()
			undefined, waits := errors.AsType[*vars.UndefinedError](err)
			if err != nil && !waits {
				return fmt.Errorf("%s: %w", s.key, err)
			}
			if !waits {
				continue
			}
			waiting = append(waiting, s)
			if stuck == nil && !mayWait(undefined.Ref) {
				stuck = fmt.Errorf("%s: %w", s.key, err)
			}
		}
		if len(waiting) == len(pending) {
			return stuck
		}
		pending = waiting
	}
}
