package provision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// Command is a "command" stage. The JSON names are those of the teardown record.
type Command struct {
	Up     string        `yaml:"up" json:"-" help:"A shell command. A JSON object that it prints becomes outputs."`
	Down   string        `yaml:"down" json:"down" help:"A shell command that undoes it, also after it failed half way."`
	Exists string        `yaml:"exists" json:"-" help:"A shell command run first: exit status 0 says that the thing already stands, and down is not run; 1 says that it does not."`
	Dir    yamlfile.Path `yaml:"dir" json:"dir" help:"Where the commands run; by default the config's folder."`
	Env    vars.Table    `yaml:"env" json:"env,omitempty" help:"Environment variables for the commands, and the only way to hand them a secret."`
}

func (r *Run) runCommand(ctx context.Context, c Command, e *entry) (vars.Outputs, error) {
	dir, err := r.Store.Expand(string(c.Dir))
	if err != nil {
		return nil, err
	}
	c.Dir = relative(r.Dir, yamlfile.Path(cmp.Or(dir, r.Dir)))
	// What keeps a command from starting must show now, while there is nothing to undo.
	up, err := r.prepare(c, c.Up, r.lookup(e))
	if err != nil {
		return nil, err
	}
	if _, err := r.prepare(c, c.Down, orPending(r.Store.Lookup)); err != nil {
		return nil, fmt.Errorf("down: %w", err)
	}
	for _, ref := range vars.Refs(c.Up + "\n" + c.Down + "\n" + c.Exists) {
		if value, err := r.Store.Lookup(ref); err == nil && anyText(value, r.Store.Secrets.In) {
			return nil, step.WithHint(fmt.Errorf("${%s} holds a secret, which on a command line anyone on this machine could read", ref),
				"hand it over under `env`")
		}
	}
	if err := r.record.open(); err != nil {
		return nil, err
	}
	if strings.TrimSpace(c.Down) != "" {
		e.Command = &c
		r.remember(e, false)
		if e.Stood, err = r.alreadyStands(ctx, e); err != nil {
			return nil, err
		}
		if err := r.record.add(e); err != nil {
			return nil, err
		}
	}
	return r.execute(ctx, up, e.Name)
}

// remember keeps the values that a command's down refers to. Until the stage is up, an output that no stage of this
// run gave does not count: it may be one that up was to replace, and name something that stood before.
func (r *Run) remember(e *entry, isUp bool) {
	for _, ref := range vars.Refs(e.Command.Down) {
		if name, isOutput := strings.CutPrefix(ref, "output."); isUp || !isOutput || r.Store.Provisioned(name) {
			_, _ = r.lookup(e)(ref) // one without a value is the teardown's to report
		}
	}
}

// alreadyStands says why a command's down is not this run's to run, or returns "".
func (r *Run) alreadyStands(ctx context.Context, e *entry) (string, error) {
	c := *e.Command
	if c.Exists == "" {
		return r.keptByAnother(e), nil
	}
	exists, err := r.prepare(c, c.Exists, r.Store.Lookup)
	if err == nil {
		_, err = r.execute(ctx, exists, e.Name)
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return "", nil
	}
	if err != nil {
		return "", fmt.Errorf("exists: %w", err)
	}
	return "its `exists` command found it there before this run", nil
}

// keptByAnother looks for another run that has yet to run the very same down.
func (r *Run) keptByAnother(e *entry) string {
	identity := func(e *entry) string {
		data, _ := json.Marshal(e.withoutSecrets(r.Store.Secrets)) // it is saved in the same way
		return string(data)
	}
	paths, _ := recordPaths(r.Dir)
	for _, path := range paths {
		other := record{path: path}
		if path == r.record.path || other.read() != nil || other.Environment != r.Environment {
			continue
		}
		for _, theirs := range other.Stages {
			// Theirs also knows its own outputs by now.
			maps.DeleteFunc(theirs.Known, func(ref string, _ vars.Value) bool { _, ours := e.Known[ref]; return !ours })
			if identity(theirs) == identity(e) {
				return other.id() + " ran the same command, and has not undone it"
			}
		}
	}
	return ""
}

func (r *Run) undoCommand(ctx context.Context, e *entry) error {
	down, err := r.prepare(*e.Command, e.Command.Down, r.recall(e))
	if err == nil {
		_, err = r.execute(ctx, down, e.Name)
	}
	return err
}
