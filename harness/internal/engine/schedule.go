package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/punchlist-dev/punchlist/harness/internal/plan"
	"github.com/punchlist-dev/punchlist/harness/internal/waiver"
	"github.com/punchlist-dev/punchlist/reports"
)

const (
	defaultParallel = 128
	// interruptGrace is how long targets get to stop. A user's step may never look at its context.
	interruptGrace = 8 * time.Second
)

// task is one scenario on one target.
type task struct {
	scenario *plan.Scenario
	order    int
	lane     *lane
	slot     int
}

// board collects the cases as targets finish them.
type board struct {
	mu       sync.Mutex
	cases    []reports.Case
	closed   bool
	stopped  atomic.Bool // by --fail-fast
	panicked atomic.Pointer[error]
}

// check runs every task, and returns a case for each.
func (w *world) check(ctx context.Context, assigned [][]*lane) []reports.Case {
	phases, count := phasesOf(w.Plan.Scenarios, assigned)
	b := &board{cases: make([]reports.Case, count)}
	w.console.Start(count)
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.runPhases(ctx, phases, b)
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(interruptGrace):
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	for _, phase := range phases {
		for _, t := range phase {
			if c := &b.cases[t.slot]; c.Verdict == "" {
				*c = w.newCase(t.scenario, t.order, t.lane.target.Name)
				w.abandon(c, t.scenario, cmp.Or(context.Cause(ctx), *cmp.Or(b.panicked.Load(), &errStepExited)))
			}
		}
	}
	w.results.Partial = w.results.Partial || b.stopped.Load()
	return b.cases
}

// phasesOf cuts the run where order matters across targets. Within a phase, targets go their own
// pace: either all its scenarios only read, or they all run on the same targets. So what an action
// does on one target is seen by the next scenario on another.
func phasesOf(scenarios []*plan.Scenario, assigned [][]*lane) (phases [][]task, count int) {
	var first []*lane
	var changes, mixed bool
	for i, s := range scenarios {
		if len(assigned[i]) == 0 {
			continue
		}
		changes, mixed = changes || s.Changes, mixed || !slices.Equal(first, assigned[i])
		if phases == nil || changes && mixed {
			phases, first, changes, mixed = append(phases, nil), assigned[i], s.Changes, false
		}
		for _, l := range assigned[i] {
			l.lastPhase = len(phases) - 1
			phases[l.lastPhase] = append(phases[l.lastPhase], task{s, i, l, count})
			count++
		}
	}
	return phases, count
}

func (w *world) runPhases(ctx context.Context, phases [][]task, b *board) {
	parallel := cmp.Or(int(w.Config.Parallel), defaultParallel)
	if w.Config.Parallel == 0 && len(w.parts.Godog) > 0 {
		parallel = 1 // godog runs one scenario at a time by default, and its users' steps rely on that
	}
	slots := make(chan struct{}, parallel)
	crowded := len(w.results.Targets) > max(parallel, defaultParallel) // too many to keep connected
	for number, phase := range phases {
		var lanes []*lane
		tasks := map[*lane][]task{}
		for _, t := range phase {
			if tasks[t.lane] == nil {
				lanes = append(lanes, t.lane)
			}
			tasks[t.lane] = append(tasks[t.lane], t)
		}
		var running sync.WaitGroup
		for _, l := range lanes {
			slots <- struct{}{}
			running.Go(func() {
				defer func() { <-slots }()
				defer l.rest(crowded || number == l.lastPhase)
				defer func() {
					// A panic here would end the process before its teardown.
					if p := recover(); p != nil {
						b.panicked.Store(new(fmt.Errorf("the run panicked on this target: %v", p)))
					}
				}()
				l.run(ctx, tasks[l], b)
			})
		}
		running.Wait()
	}
}

// finish files a case.
func (w *world) finish(b *board, t task, c reports.Case) {
	shown := c
	if c.Verdict == reports.Failed && len(w.Config.Waivers) > 0 {
		// The run's waivers are applied at its end; this look ahead keeps a waived failure from showing as one.
		shown.Steps = slices.Clone(c.Steps)
		one := reports.Results{Cases: []reports.Case{shown}, Targets: []reports.Target{t.lane.target}}
		waiver.Apply(&one, w.Config.Waivers, time.Now())
		shown = one.Cases[0]
	}
	if w.Config.FailFast && (shown.Verdict == reports.Failed || shown.Verdict == reports.Error) {
		b.stopped.Store(true)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.closed {
		b.cases[t.slot] = c
		w.console.Done(&shown)
	}
}
