package tether

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// The supervisor takes over here because a user's test binary has no main function of ours.
func init() {
	encoded, ok := os.LookupEnv(jobVariable)
	if !ok {
		return
	}
	status, err := supervise(encoded)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 126
	}
	syscall.Exit(status) // os.Exit would linger for a second under the race detector
}

func supervise(encoded string) (status int, err error) {
	var o orders
	if err := json.Unmarshal([]byte(encoded), &o); err != nil {
		return 0, fmt.Errorf("%s: %w", jobVariable, err)
	}
	if err := errors.Join(leaveTerminal(), os.Unsetenv(jobVariable), os.Setenv("PATH", o.Path)); err != nil {
		return 0, err
	}
	if o.Busy != "" {
		busy := flock.New(o.Busy)
		if err := busy.RLock(); err != nil {
			return 0, err
		}
		defer busy.Close()
	}
	defer os.RemoveAll(o.Scratch)
	defer os.RemoveAll(filepath.Dir(o.Lifeline))
	lifeline := flock.New(o.Lifeline)
	if cut, err := lifeline.TryLock(); cut || err != nil {
		return 0, errors.Join(errors.New("stopped before it started"), err)
	}

	cmd := exec.Command(o.Program, os.Args[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = relay{os.Stdout}, relay{os.Stderr}, ownGroup()
	cmd.WaitDelay = time.Second // a daemon that it leaves may hold the pipes for ever
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	ended, cut := make(chan struct{}), make(chan struct{})
	go func() { _ = cmd.Wait(); close(ended) }()
	if !o.Finish {
		go func() { _ = lifeline.Lock(); close(cut) }()
	}
	select {
	case <-ended:
	case <-cut:
		askToStop(cmd.Process, o.Interrupt)
		deadline := time.Now().Add(o.Grace)
		select {
		case <-ended:
		case <-time.After(o.Grace):
		}
		// A shell dies of SIGTERM at once, while the tool under it may still be cleaning up.
		for !o.Interrupt && groupAlive(cmd.Process) && time.Now().Before(deadline) {
			time.Sleep(20 * time.Millisecond)
		}
		killGroup(cmd.Process)
		<-ended
		return 0, errors.New("stopped")
	}
	return exitStatus(cmd.ProcessState), nil
}

// relay passes output on for as long as somebody reads it.
type relay struct{ to *os.File }

func (r relay) Write(p []byte) (int, error) {
	_, _ = r.to.Write(p)
	return len(p), nil
}
