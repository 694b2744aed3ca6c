//go:build unix

package tether

import (
	"bufio"
	"context"
	"errors"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// sh runs a script under a supervisor, and calls heard with each line that it prints.
func sh(ctx context.Context, job Job, script string, heard func(line string)) error {
	job.Program = "/bin/sh"
	return Run(ctx, job, func(supervisor string, env map[string]string) error {
		cmd := exec.Command(supervisor, "-c", script)
		cmd.Env = append(cmd.Environ(), jobVariable+"="+env[jobVariable])
		stdout, err := cmd.StdoutPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			return err
		}
		for lines := bufio.NewScanner(stdout); lines.Scan(); {
			heard(lines.Text())
		}
		return cmd.Wait()
	})
}

func TestTheSupervisorIsTransparent(t *testing.T) {
	for script, want := range map[string]int{"exit 7": 7, "kill -INT $$": 130, "kill -PIPE $$": 141} {
		said := ""
		err := sh(t.Context(), Job{}, `echo "orders: $`+jobVariable+`"; `+script, func(line string) { said += line })
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != want || said != "orders: " {
			t.Errorf("%s: %v, and it said %q", script, err, said)
		}
	}
}

func TestAProgramThatWillNotStopIsKilled(t *testing.T) {
	job := Job{Busy: filepath.Join(t.TempDir(), "busy"), Grace: 50 * time.Millisecond}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	waited := false
	err := sh(ctx, job, "trap '' TERM; echo started; sleep 600", func(string) {
		if err := Idle(t.Context(), job.Busy, func() { waited = true; cancel() }); err != nil {
			t.Error(err)
		}
		cancel()
	})
	if !errors.Is(err, context.Canceled) || !waited {
		t.Errorf("%v; Idle waited: %t", err, waited)
	}
}
