package provision

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/punchlist-dev/punchlist/harness/internal/provision/tether"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/reports"
)

// Down tears down what this run created, in reverse order. One stage that cannot be torn down does not hold up
// the others, and stays in the record.
func (r *Run) Down(ctx context.Context) (cases []reports.Case, notices []string) {
	defer r.release()
	defer r.forget()
	for _, e := range slices.Backward(slices.Clone(r.record.Stages)) {
		if e.Stood == "" {
			cases = append(cases, r.attempt(teardown, e.Name, func() error {
				if err := r.down(ctx, e); err != nil {
					return err
				}
				if e.Stood == "" {
					r.record.Stages = slices.DeleteFunc(r.record.Stages, func(other *entry) bool { return other == e })
				}
				return r.record.save()
			}))
		}
		if e.Stood != "" {
			notices = append(notices, r.standing(e))
		}
	}
	if r.record.owes() {
		notices = append(notices, fmt.Sprintf("Teardown is not complete. To try again, run `%s`; to give it up, delete %s.",
			destroyCommand(r.Environment), r.record.path))
	}
	return cases, notices
}

func (r *Run) down(ctx context.Context, e *entry) error {
	switch {
	case e.Terraform != nil:
		return r.destroyModule(ctx, e)
	case e.Stack != nil:
		return r.deleteStack(ctx, e)
	case e.Command != nil:
		return r.undoCommand(ctx, e)
	case e.down != nil:
		return e.down(ctx)
	}
	return errors.New("it was brought up by Go code, which only its own test can run; remove what it created by hand")
}

// Keep ends the run without a teardown, and leaves the record for Destroy.
func (r *Run) Keep() (notices []string) {
	defer r.release()
	for _, e := range r.record.Stages {
		if e.Stood != "" {
			notices = append(notices, r.standing(e))
		} else {
			notices = append(notices, r.Store.Secrets.Mask(e.Name)+" is kept.")
		}
	}
	if err := r.record.save(); err != nil {
		notices = append(notices, "The teardown record may be out of date: "+err.Error())
	}
	if r.record.owes() {
		notices = append(notices, fmt.Sprintf("To tear down what is kept, run `%s`.", destroyCommand(r.Environment)))
	}
	return notices
}

func (r *Run) standing(e *entry) string {
	return r.Store.Secrets.Mask(fmt.Sprintf("%s is left standing: %s.", e.Name, e.Stood))
}

func (r *Run) release() {
	for _, f := range r.folders {
		_ = f.lock.Close()
	}
	clear(r.folders)
	r.record.release()
}

func destroyCommand(environment string) string {
	if environment == "" {
		return "punchlist destroy"
	}
	return "punchlist destroy --env " + environment
}

// Destroy tears down what earlier runs of this environment left, the latest first. It leaves a living run's alone.
// A record that cannot be read is an error, and does not hold up the others.
func Destroy(ctx context.Context, o Options) (cases []reports.Case, notices []string, err error) {
	paths, err := recordPaths(New(nil, o).Dir)
	if len(paths) == 0 && err == nil {
		return nil, []string{"Nothing is recorded as standing."}, nil
	}
	for _, path := range paths {
		// Each run had outputs of its own.
		store := vars.NewStore(o.Store.Secrets)
		store.Var, store.Output = o.Store.Var, maps.Clone(o.Store.Output)
		r := New(nil, o)
		r.Store, r.record = store, &record{path: path, secrets: store.Secrets}
		more, said, failure := r.resume(ctx)
		for _, c := range more {
			if slices.ContainsFunc(cases, func(other reports.Case) bool { return other.ID == c.ID }) {
				c.ID, c.Name = c.ID+":"+r.record.id(), c.Name+" of "+r.record.id()
			}
			cases = append(cases, c)
		}
		notices, err = append(notices, said...), errors.Join(err, failure)
	}
	return cases, notices, err
}

func (r *Run) resume(ctx context.Context) (cases []reports.Case, notices []string, err error) {
	defer r.release()
	claimed, err := r.record.claim()
	if err != nil {
		return nil, nil, err
	}
	if !claimed {
		return nil, []string{r.record.id() + " is still running, and is left to tear down its own."}, nil
	}
	if err := r.record.read(); err != nil {
		return nil, nil, unlessMissing(err) // its run has just ended
	}
	if other := r.record.Environment; other != r.Environment {
		return nil, []string{fmt.Sprintf("%s belongs to another environment, and is left standing: run `%s`.", r.record.id(), destroyCommand(other))}, nil
	}
	if err := r.awaitOrphans(ctx, r.record.beside(".busy"), r.record.id()); err != nil {
		return nil, nil, err
	}
	// The secret outputs of one stage may be inputs of the next, and are to be masked in any case.
	// Where they cannot be read, the stage that needs them says so.
	for _, e := range r.record.Stages {
		if e.Terraform != nil {
			if module, err := r.reopenModule(ctx, e); err == nil {
				outputs, _ := module.Outputs(ctx)
				r.Store.AddProvisioned(outputs)
			}
		}
	}
	cases, notices = r.Down(ctx)
	return cases, notices, nil
}

// awaitOrphans waits for the tools of a run that was killed. They have been asked to stop, and may be writing state.
func (r *Run) awaitOrphans(ctx context.Context, busy, name string) error {
	return tether.Idle(ctx, busy, func() { r.logger(name)("waiting for the processes of an earlier run to end") })
}
