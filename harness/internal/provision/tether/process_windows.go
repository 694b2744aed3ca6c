package tether

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"golang.org/x/sys/windows"
)

func leaveTerminal() error {
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	return nil
}

// ownGroup also makes the program deaf to the console's Ctrl-C.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func askToStop(p *os.Process, _ bool) {
	_ = windows.GenerateConsoleCtrlEvent(windows.CTRL_BREAK_EVENT, uint32(p.Pid))
}

func groupAlive(*os.Process) bool { return false }

func killGroup(p *os.Process) { _ = p.Kill() }

func exitStatus(state *os.ProcessState) int { return state.ExitCode() }

func diedOfInterrupt(exit *exec.ExitError) bool {
	return uint32(exit.ExitCode()) == uint32(windows.STATUS_CONTROL_C_EXIT)
}
