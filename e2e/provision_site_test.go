//go:build linux

package e2e_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

// site is a folder with a config that provisions, and the process that runs in it.
type site struct {
	*testing.T
	dir   string
	env   []string
	cmd   *exec.Cmd
	ended chan struct{}
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) write(name, content string) {
	path := filepath.Join(s.dir, name)
	s.check(os.MkdirAll(filepath.Dir(path), 0o755))
	s.check(os.WriteFile(path, []byte(content), 0o644))
}

// read returns the text of a file, or of all under a folder; "" when there is none.
func (s *site) read(name string) string {
	var text strings.Builder
	_ = filepath.WalkDir(filepath.Join(s.dir, name), func(path string, _ fs.DirEntry, _ error) error {
		data, _ := os.ReadFile(path)
		text.Write(data)
		return nil
	})
	return text.String()
}

// start runs a program in a process group of its own, as a terminal's shell does.
func (s *site) start(program string, args ...string) {
	output, err := os.OpenFile(filepath.Join(s.dir, "console"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	s.check(err)
	defer output.Close()
	cmd, ended := exec.Command(program, args...), make(chan struct{})
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.Env = s.dir, output, output, append(os.Environ(), s.env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	s.check(cmd.Start())
	s.cmd, s.ended = cmd, ended
	go func() { _ = cmd.Wait(); close(ended) }()
	s.Cleanup(func() { _ = cmd.Process.Kill(); <-ended })
}

// startTest runs one of the tests in provision_user_test.go, as `go test` would.
func (s *site) startTest(name string, args ...string) {
	self, err := os.Executable()
	s.check(err)
	s.env = append(s.env, userTest+"="+name)
	s.start(self, append([]string{"-test.run=^TestProvisionAsAUser$", "-punchlist.provision"}, args...)...)
}

func (s *site) wait(status int) {
	s.Helper()
	if <-s.ended; s.cmd.ProcessState.ExitCode() != status {
		s.Fatalf("%v, want exit status %d\n%s", s.cmd.ProcessState, status, s.read("console"))
	}
}

func (s *site) run(status int, args ...string) {
	s.Helper()
	s.start(binary(s.T), args...)
	s.wait(status)
}

// await returns once a file holds a word.
func (s *site) await(file, word string) {
	s.Helper()
	for !strings.Contains(s.read(file), word) {
		select {
		case <-s.ended:
			s.Fatalf("it ended before %q\n%s", word, s.read("console"))
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (s *site) said(phrase string) {
	s.Helper()
	if console := s.read("console"); !strings.Contains(console, phrase) {
		s.Errorf("%q is missing from:\n%s", phrase, console)
	}
}

// reported compares the verdicts of the cases in results.json, in their order, and holds junit.xml to as many.
func (s *site) reported(want string) {
	s.Helper()
	var results reports.Results
	s.check(json.Unmarshal([]byte(s.read("reports/out/results.json")), &results))
	var got []string
	for _, c := range results.Cases {
		got = append(got, fmt.Sprint(c.Feature, ":", c.Verdict))
	}
	if strings.Join(got, " ") != want || strings.Count(s.read("reports/out/junit.xml"), "<testcase ") != len(got) {
		s.Errorf("reported %s\nwant %s\n%s", got, want, s.read("console"))
	}
}

func (s *site) nothingRecorded() {
	s.Helper()
	if left, _ := filepath.Glob(filepath.Join(s.dir, ".punchlist", "run-*")); len(left) > 0 {
		s.Errorf("left behind: %s\n%s", left, s.read("console"))
	}
}

// arguments returns the command lines seen in the process and its descendants, once it has ended.
func (s *site) arguments() string {
	seen := map[string]bool{}
	var all strings.Builder
	for {
		for queue := []string{fmt.Sprint(s.cmd.Process.Pid)}; len(queue) > 0; queue = queue[1:] {
			if line, _ := os.ReadFile("/proc/" + queue[0] + "/cmdline"); !seen[string(line)] {
				seen[string(line)] = true
				all.WriteString(strings.ReplaceAll(string(line), "\x00", " ") + "\n")
			}
			lists, _ := filepath.Glob("/proc/" + queue[0] + "/task/*/children")
			for _, list := range lists {
				children, _ := os.ReadFile(list)
				queue = append(queue, strings.Fields(string(children))...)
			}
		}
		select {
		case <-s.ended:
			return all.String()
		case <-time.After(20 * time.Millisecond):
		}
	}
}
