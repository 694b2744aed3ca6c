package harness_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/punchlist-dev/punchlist/harness"
	"github.com/punchlist-dev/punchlist/harness/cli"
	"github.com/punchlist-dev/punchlist/reports"
	"github.com/punchlist-dev/punchlist/steps"
)

// childVariable makes this test binary a user's: a go test of features, or a program around cli.Main.
const childVariable = "HARNESS_TEST_CHILD"

func TestChild(t *testing.T) {
	switch os.Getenv(childVariable) {
	case "test":
		harness.Test(t, steps.All(), emptyFolder)
	case "cli":
		os.Args = []string{"punchlist", "run", "--host", "local", "."}
		os.Exit(cli.Main(steps.All()))
	}
}

func child(t *testing.T, kind, dir string, args ...string) *exec.Cmd {
	t.Helper()
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), childVariable+"="+kind, "GORACE=atexit_sleep_ms=0")
	return cmd
}

func TestScenariosAreSubtests(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.feature", `Feature: My suite
		Scenario: It passes
			When I run "touch passed"
			Then the folder "." should not be empty
		Scenario: It fails
			When I run "touch failed"
			Then the file "/none" should exist`)
	run := func(want bool, args ...string) string {
		output, err := child(t, "test", dir, append([]string{"-test.v", "-punchlist.host=local"}, args...)...).CombinedOutput()
		if (err == nil) != want {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
		return string(output)
	}

	output := run(true, "-test.run=TestChild/suite/passes")
	if _, err := os.Stat(filepath.Join(dir, "failed")); err == nil || !strings.Contains(output, "--- PASS: TestChild/My_suite/It_passes") {
		t.Errorf("-run did not pick just the one scenario:\n%s", output)
	}
	output = run(false, "-test.run=TestChild")
	for _, want := range []string{"--- PASS: TestChild/My_suite/It_passes", "--- FAIL: TestChild/My_suite/It_fails", "a.feature:7", "-args -punchlist.host local a.feature:5"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
	if output = run(false, "-test.run=TestChild", "a.feature:5"); strings.Contains(output, "It_passes") {
		t.Errorf("the rerun ran too much:\n%s", output)
	}
	if output = run(false, "-test.run=TestChild/nothing"); !strings.Contains(output, "selects no scenario") {
		t.Error(output)
	}
}

func TestCtrlCKeepsWhatHadFinished(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "a.feature", `Feature: interrupted
		Scenario: before
			Then the directory "/" should exist
		Scenario: during
			When I run "touch started; sleep 600"
		Scenario: after
			Then the file "/none" should not exist`)
	cmd := child(t, "cli", dir, "-test.run=TestChild")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, "started")); err == nil {
			break
		}
	}
	if err := cmd.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	if exit, ok := errors.AsType[*exec.ExitError](cmd.Wait()); !ok || exit.ExitCode() != 130 {
		t.Fatalf("ended with %v", cmd.ProcessState)
	}
	results, err := reports.Read(filepath.Join(dir, "reports", "out"))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []reports.Verdict{reports.Passed, reports.Error, reports.Error} {
		if results.Cases[i].Verdict != want {
			t.Errorf("got %+v, want %s", results.Cases[i], want)
		}
	}
}
