package sshconn

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func TestThePromptUsesTheTerminalAndDoesNotEcho(t *testing.T) {
	if os.Getenv("ASK_ON_TERMINAL") != "" {
		answer, err := askOnTerminal(t.Context(), "Passphrase:")
		fmt.Printf("got %q, %v\n", answer, err)
		return
	}
	t.Parallel()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer keyboard.Close()
	fd := int(keyboard.Fd())
	number, _ := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	_ = unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env, child.Stdout, child.ExtraFiles = append(os.Environ(), "ASK_ON_TERMINAL=1"), &out, []*os.File{tty}
	child.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 3}
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	_ = tty.Close()
	screen := bufio.NewReader(keyboard)
	if prompt, err := screen.ReadString(':'); err != nil {
		t.Fatalf("no prompt: %q, %v", prompt, err)
	}
	eventually(t, "echo is off", func() bool {
		state, err := unix.IoctlGetTermios(fd, unix.TCGETS)
		return err == nil && state.Lflag&unix.ECHO == 0
	})
	_, _ = io.WriteString(keyboard, passphrase+"\n")
	shown, _ := io.ReadAll(screen) // it ends with an error when the child has gone
	if err := child.Wait(); err != nil || !strings.Contains(out.String(), `got "open sesame", <nil>`) || strings.TrimSpace(string(shown)) != "" {
		t.Errorf("the child printed %q and showed %q: %v", &out, shown, err)
	}
}
