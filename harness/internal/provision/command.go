package provision

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/punchlist-dev/punchlist/harness/internal/provision/tether"
	"github.com/punchlist-dev/punchlist/harness/internal/shell"
	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// commandGrace is how long a command has from SIGTERM to SIGKILL.
const commandGrace = 15 * time.Second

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
	if _, err := r.prepare(c, c.Down, orPending(r.lookup(e))); err != nil {
		return nil, fmt.Errorf("down: %w", err)
	}
	if err := r.record.open(); err != nil {
		return nil, err
	}
	if strings.TrimSpace(c.Down) != "" {
		e.Command = &c
		if e.Stood, err = r.alreadyStands(ctx, e); err != nil {
			return nil, err
		}
		if err := r.record.add(e); err != nil {
			return nil, err
		}
	}
	return r.execute(ctx, up, e.Name)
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

// script is a command that is ready to run.
type script struct {
	shell, text, dir string
	env              []string
}

func (r *Run) prepare(c Command, line string, lookup vars.Lookup) (s script, err error) {
	f := vars.Filler{Lookup: lookup}
	env := f.Table(c.Env)
	if f.Err != nil {
		return s, f.Err
	}
	r.hideInputs(env)
	for name, value := range env {
		s.env = append(s.env, name+"="+value.String())
	}
	filled, err := phrase.ParseText(line).Fill(func(ref string) (string, error) {
		value, err := lookup(ref)
		if err == nil && anyText(value, r.Store.Secrets.In) {
			err = step.WithHint(fmt.Errorf("${%s} holds a secret, which on a command line anyone on this machine could read", ref),
				"hand it over under `env`")
		}
		return value.String(), err
	})
	if err != nil {
		return s, err
	}
	text, exports, err := shell.PlaceValues(filled)
	if err != nil {
		return s, err
	}
	s.text, s.dir = exports+text, string(c.Dir.From(r.Dir))
	if info, err := os.Stat(s.dir); err != nil || !info.IsDir() {
		return s, fmt.Errorf("%s is not a folder", s.dir)
	}
	s.shell, err = exec.LookPath("sh")
	return s, err
}

// execute logs what a command printed only once it has ended: until then it is not known which of it is secret.
func (r *Run) execute(ctx context.Context, s script, name string) (vars.Outputs, error) {
	var stdout, stderr bytes.Buffer
	job := tether.Job{Program: s.shell, Busy: r.record.beside(".busy"), Grace: commandGrace}
	err := tether.Run(ctx, job, func(supervisor string, env map[string]string) error {
		cmd := exec.Command(supervisor, "-c", s.text)
		cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, &stdout, &stderr
		cmd.Env = append(cmd.Environ(), s.env...)
		for name, value := range env {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
		return cmd.Run()
	})
	outputs, rest, unreadable := takeOutputs(stdout.String())
	r.Store.HideOutputs(outputs)
	printed := strings.TrimSpace(r.Store.Secrets.Mask(strings.TrimSpace(rest) + "\n" + stderr.String()))
	log := r.logger(name)
	for line := range strings.Lines(printed) {
		log(strings.TrimRight(line, "\r\n"))
	}
	if err != nil && printed != "" {
		err = fmt.Errorf("%w\n%s", err, printed)
	}
	return outputs, cmp.Or(err, unreadable)
}
