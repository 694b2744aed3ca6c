//go:build unix

package tether

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// leaveTerminal catches signals instead of ignoring them, because the program would inherit that.
func leaveTerminal() error {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	_, err := syscall.Setsid()
	return err
}

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func askToStop(p *os.Process, interrupt bool) {
	if interrupt {
		_ = p.Signal(os.Interrupt)
		return
	}
	_ = syscall.Kill(-p.Pid, syscall.SIGTERM)
}

func groupAlive(p *os.Process) bool { return syscall.Kill(-p.Pid, 0) == nil }

func killGroup(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }

func exitStatus(state *os.ProcessState) int {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return state.ExitCode()
}

func diedOfInterrupt(exit *exec.ExitError) bool {
	status, ok := exit.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGINT
}
