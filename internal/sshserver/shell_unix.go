//go:build unix

package sshserver

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"
)

const (
	cannotRun = 127
	signalled = 128
	// grace lets a shell that has lost its client clean up, as it could under sshd.
	grace = 2 * time.Second
)

// shell runs a command in a session of its own, and kills its process group if it outlives its client.
func (s *Server) shell(ctx context.Context, command string, stdin io.Reader, stdout, stderr io.Writer) int {
	cmd := exec.Command("/bin/sh", "-c", command)
	cmd.Dir = s.options.Dir
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.options.Dir, "SHELL=/bin/sh"}, s.options.Env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Stdout, cmd.Stderr = stdout, stderr
	cmd.WaitDelay = grace // a background child may hold the output open
	input, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		_, _ = fmt.Fprintln(stderr, err)
		return cannotRun
	}
	go func() {
		_, _ = io.Copy(input, stdin)
		_ = input.Close()
	}()
	ended := make(chan struct{})
	defer close(ended)
	defer context.AfterFunc(ctx, func() {
		select {
		case <-ended:
		case <-time.After(grace):
			_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		}
	})()
	_ = cmd.Wait() // the state says all
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return signalled + int(status.Signal())
	}
	return cmd.ProcessState.ExitCode()
}
