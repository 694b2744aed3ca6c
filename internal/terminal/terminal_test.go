package terminal

import (
	"strings"
	"sync"
	"testing"
	"time"
)

func TestOutputWaitsForTheAnswer(t *testing.T) {
	var shown strings.Builder
	var printing sync.WaitGroup
	release := Hold()
	printing.Go(func() { Print(&shown, "progress") })
	time.Sleep(20 * time.Millisecond) // the chance to print too early
	shown.WriteString("Passphrase: \n")
	release()
	if printing.Wait(); shown.String() != "Passphrase: \nprogress" {
		t.Errorf("the screen shows %q", &shown)
	}
}
