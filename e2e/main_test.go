// Package e2e_test tests Punchlist whole: the built program, against the lab, moto and Terraform.
package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/testenv"
	"github.com/punchlist-dev/punchlist/internal/testenv/moto"
)

var binaryDir string

func TestMain(m *testing.M) {
	binaryDir = filepath.Join(os.TempDir(), fmt.Sprint("punchlist-e2e-", os.Getpid()))
	defer os.RemoveAll(binaryDir)
	moto.Main(m)
}

var build = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "build", "-ldflags=-s -w", "-o", filepath.Join(binaryDir, "punchlist"), "./cmd/punchlist")
	cmd.Dir = testenv.Path()
	return cmd.CombinedOutput()
})

// binary returns the path of a built punchlist.
func binary(t *testing.T) string {
	t.Helper()
	if output, err := build(); err != nil {
		t.Fatalf("building punchlist: %v\n%s", err, output)
	}
	return filepath.Join(binaryDir, "punchlist")
}
