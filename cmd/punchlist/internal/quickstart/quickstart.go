// Package quickstart shortens start-up. It hides PATH while the program's packages are initialised. Terratest runs
// `terraform -version` then, and godog `go env`; that takes longer than a whole suite, and we use neither answer.
//
// Go initialises, of the packages whose imports are ready, the first by path. This one imports
// only os, so it comes before os/exec, and so before both.
package quickstart

import "os"

var path, wasSet = os.LookupEnv("PATH")

// ballast is never touched, so it takes no memory, but the collector counts it: start-up and a
// small suite then run without a collection. GOGC would do the same at the cost of large fleets' memory.
var ballast []byte //nolint:unused // it only has to be reachable

func init() {
	_ = os.Unsetenv("PATH")
	ballast = make([]byte, 32<<20)
}

// Finish brings PATH back. It is the first thing that main does.
func Finish() {
	if wasSet {
		_ = os.Setenv("PATH", path)
	}
}
