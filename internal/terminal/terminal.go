// Package terminal keeps a run's output from drawing over a question that a person is answering.
package terminal

import (
	"io"
	"sync"
)

// A process has one terminal, however many runs and streams lead to it.
var screen sync.RWMutex

// Hold makes every Print, and every other question, wait until release is called.
func Hold() (release func()) {
	screen.Lock()
	return screen.Unlock
}

// Print writes text once no question is open. A closed pipe must not cost the run its reports, so there is no error.
func Print(w io.Writer, text string) {
	screen.RLock()
	defer screen.RUnlock()
	_, _ = io.WriteString(w, text)
}
