package local

import (
	"os/exec"
	"syscall"
)

// shellCommand passes the line as typed, because cmd.exe does not read Go's quoting.
func shellCommand(command string) *exec.Cmd {
	cmd := exec.Command("cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + command + `"`}
	return cmd
}
