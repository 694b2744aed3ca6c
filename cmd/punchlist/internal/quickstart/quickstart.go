// Package quickstart hides PATH while the program's packages are initialised. Terratest runs
// `terraform -version` then, and godog `go env`; that takes longer than a whole suite, and we use neither answer.
//
// Go initialises, of the packages whose imports are ready, the first by path. This one imports
// only os, so it comes before os/exec, and so before both.
package quickstart

import "os"

var path, wasSet = os.LookupEnv("PATH")

func init() { _ = os.Unsetenv("PATH") }

// Finish brings PATH back. It is the first thing that main does.
func Finish() {
	if wasSet {
		_ = os.Setenv("PATH", path)
	}
}
