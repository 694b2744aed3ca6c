package provision

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/punchlist-dev/punchlist/harness/internal/provision/terraform"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/internal/suggest"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// moduleEntry is a Terraform stage in the record. Its folder, files and workspace have their variables put in.
type moduleEntry struct {
	terraform.Settings
	NewWorkspace bool             `json:"new_workspace,omitempty"`
	Made         *terraform.State `json:"made,omitempty"` // after the apply; nil if the run did not live to read it
}

// folder is a Terraform folder that this run has to itself.
type folder struct {
	lock  *flock.Flock
	setUp *entry // whose backend it is initialised for
}

func (r *Run) applyModule(ctx context.Context, typed terraform.Settings, e *entry) (vars.Outputs, error) {
	f := vars.Filler{Lookup: r.lookup(e)}
	filled := typed.Fill(&f)
	if f.Err != nil {
		return nil, f.Err
	}
	if filled.Dir == "" {
		return nil, fmt.Errorf("the dir %s is empty", typed.Dir)
	}
	m := &moduleEntry{Settings: typed}
	m.Dir, m.Workspace, m.VarFiles = relative(r.Dir, filled.Dir), filled.Workspace, nil
	for _, file := range filled.VarFiles {
		m.VarFiles = append(m.VarFiles, relative(r.Dir, file))
	}
	e.Terraform = m
	module, err := r.reopenModule(ctx, e)
	if err != nil {
		return nil, err
	}
	if err := r.recordModule(ctx, &module, e); err != nil {
		return nil, err
	}
	added, err := module.Apply(ctx)

	// Whatever became of the apply, what it made is to be known, and its sensitive outputs masked.
	ctx = context.WithoutCancel(ctx)
	outputs, unread := module.Outputs(ctx)
	made, unknown := module.State(ctx)
	if unknown == nil {
		m.Made = &made
	}
	if e.Stood == "" && added >= 0 && added < len(made.Resources) && !r.owns(made, e) {
		e.Stood = fmt.Sprintf("its state holds %d resources, of which this run added only %d", len(made.Resources), added)
	}
	return outputs, cmp.Or(err, unread, unknown)
}

// recordModule finds out whether the state is this run's to destroy, and writes that down.
func (r *Run) recordModule(ctx context.Context, module *terraform.Module, e *entry) (err error) {
	m, named := e.Terraform, module.Workspace != ""
	if m.Workspace, err = module.SelectedWorkspace(ctx); err != nil {
		return err
	}
	module.Workspace = m.Workspace
	before, exists, err := stateOf(ctx, *module, named)
	if err != nil {
		return err
	}
	m.NewWorkspace = !exists
	if len(before.Resources) > 0 && !r.owns(before, e) {
		e.Stood = "its state already held resources before this run"
	} else if module.Source().Imports {
		e.Stood = "it imports resources, which this run did not create"
	}
	if err := r.record.add(e); err != nil || exists {
		return err
	}
	return module.CreateWorkspace(ctx)
}

// stateOf reads a module's state. If its workspace may be missing, it looks first.
func stateOf(ctx context.Context, module terraform.Module, mayBeMissing bool) (state terraform.State, exists bool, err error) {
	if mayBeMissing {
		if exists, err = module.WorkspaceExists(ctx); !exists || err != nil {
			return state, false, err
		}
	}
	state, err = module.State(ctx)
	return state, true, err
}

// owns reports whether another stage of this run began this state.
func (r *Run) owns(state terraform.State, except *entry) bool {
	return slices.ContainsFunc(r.record.Stages, func(e *entry) bool {
		return e != except && e.Stood == "" && e.Terraform != nil && e.Terraform.Made != nil && e.Terraform.Made.Lineage == state.Lineage
	})
}

// reopenModule returns a stage's module, locked for this run and initialised.
func (r *Run) reopenModule(ctx context.Context, e *entry) (terraform.Module, error) {
	m, f := e.Terraform, vars.Filler{Lookup: r.recall(e)}
	module := terraform.Module{Settings: m.Settings, Progress: r.logger(e.Name)}
	module.Binary, module.Vars, module.Backend, module.Env = f.Text(m.Binary), f.Table(m.Vars), f.Table(m.Backend), f.Table(m.Env)
	module.Dir, module.VarFiles = m.Dir.From(r.Dir), nil
	for _, file := range m.VarFiles {
		module.VarFiles = append(module.VarFiles, file.From(r.Dir))
	}
	r.hideInputs(module.Vars, module.Backend, module.Env)
	if f.Err != nil {
		return module, f.Err
	}
	held, err := r.lockFolder(module.Dir)
	if err != nil {
		return module, err
	}
	module.Busy = strings.TrimSuffix(held.lock.Path(), ".lock") + ".busy"
	if held.setUp == e {
		return module, nil
	}
	held.setUp = nil
	if err := r.checkInputs(module, !slices.Contains(r.record.Stages, e)); err != nil {
		return module, err
	}
	if err := r.awaitOrphans(ctx, module.Busy, e.Name); err != nil {
		return module, err
	}
	if err := module.Init(ctx); err != nil {
		return module, err
	}
	held.setUp = e
	return module, nil
}

// checkInputs hides the inputs that the module declares sensitive. If strict, it refuses those that it does not declare,
// as Terraform would on the command line, but does not in a file.
func (r *Run) checkInputs(module terraform.Module, strict bool) error {
	source := module.Source()
	for _, name := range slices.Sorted(maps.Keys(module.Vars)) {
		if _, declared := source.Variables[name]; strict && source.Complete && !declared {
			return fmt.Errorf("the module declares no variable %q%s", name, suggest.Hint(name, slices.Collect(maps.Keys(source.Variables))))
		}
	}
	for name, sensitive := range source.Variables {
		if sensitive {
			r.Store.Hide(module.Vars[name])
			r.Store.Hide(module.Env["TF_VAR_"+name])
			r.Store.Hide(vars.Text(os.Getenv("TF_VAR_" + name)))
		}
	}
	return nil
}

// lockFolder keeps other runs out until teardown: two would both find the state empty, and both destroy it.
func (r *Run) lockFolder(dir yamlfile.Path) (*folder, error) {
	path, err := filepath.EvalSymlinks(string(dir))
	if err != nil {
		return nil, fmt.Errorf("the module's folder: %w", err)
	}
	if held := r.folders[path]; held != nil {
		return held, nil
	}
	if err := os.MkdirAll(filepath.Join(path, ".terraform"), 0o755); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(path, ".terraform", "punchlist.lock"))
	if locked, err := lock.TryLock(); !locked {
		return nil, cmp.Or(err, step.WithHint(errors.New("another run is using "+path), "wait for it to end, or give each run a copy of the folder"))
	}
	r.folders[path] = &folder{lock: lock}
	return r.folders[path], nil
}

func (r *Run) planAgain(ctx context.Context, e *entry) error {
	module, err := r.reopenModule(ctx, e)
	if err != nil {
		return err
	}
	changes, err := module.Changes(ctx)
	if changes != "" {
		return step.WithHint(mismatch(changes), "look for values that differ on every run, such as timestamp(), or that the provider rewrites")
	}
	return err
}
