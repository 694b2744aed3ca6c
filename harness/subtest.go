package harness

import (
	"cmp"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/reports"
)

// subtest is a scenario's Go subtest, waiting for its cases. All subtests start before anything
// is checked, because only starting one tells whether -run and -skip select it.
type subtest struct {
	id    string
	cases chan []*reports.Case
	ended chan struct{}
}

// startSubtest returns nil for a scenario that is not selected.
func startSubtest(t *testing.T, feature, scenario string) *subtest {
	sub := &subtest{cases: make(chan []*reports.Case), ended: make(chan struct{})}
	selected := make(chan struct{})
	level := func(name string) string { return strings.ReplaceAll(cmp.Or(name, "_"), "/", "_") }
	go func() {
		defer close(sub.ended)
		t.Run(level(feature)+"/"+level(scenario), func(t *testing.T) {
			close(selected)
			report(t, <-sub.cases)
		})
	}()
	select {
	case <-selected:
		return sub
	case <-sub.ended:
		return nil
	}
}

func (s *subtest) conclude(cases []*reports.Case) {
	s.cases <- cases
	<-s.ended
}

func report(t *testing.T, cases []*reports.Case) {
	const mostShown = 3 // the console's summary has grouped them all
	skipped, wrong := "it ran on no target", 0
	for _, c := range cases {
		switch c.Verdict {
		case reports.Passed:
			skipped = ""
		case reports.Skipped:
			if skipped != "" {
				skipped = c.Reason
			}
		default:
			if t.Fail(); wrong < mostShown {
				_, _ = t.Output().Write([]byte(string(c.Verdict) + ": " + c.Explain() + "\n"))
			}
			wrong++
		}
	}
	if wrong > mostShown {
		t.Logf("and on %d more targets", wrong-mostShown)
	}
	if wrong == 0 && skipped != "" {
		t.Skip(skipped)
	}
}
