package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/punchlist-dev/punchlist/harness/internal/plan"
	"github.com/punchlist-dev/punchlist/harness/internal/sandbox"
	"github.com/punchlist-dev/punchlist/harness/internal/shell"
	"github.com/punchlist-dev/punchlist/harness/internal/transport"
	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

var localEndpoint = transport.Endpoint{Address: "local"}

// lane is one target, which takes its scenarios in order.
type lane struct {
	*world
	target    reports.Target
	host      *shell.Host // nil unless the target is one
	sudo      string
	place     cloud.Place
	broken    error // why the target cannot be checked at all
	lookup    plan.Lookup
	lastPhase int

	ahead    []task // the running task, and those after it in this phase
	gathered bool   // the facts up to the next action have been read
}

func (l *lane) run(ctx context.Context, tasks []task, b *board) {
	l.ahead = slices.DeleteFunc(tasks, func(t task) bool {
		why := l.whySkip(t.scenario)
		if why == "" && l.broken == nil {
			return false
		}
		c := l.newCase(t.scenario, t.order, l.target.Name)
		if why != "" {
			l.skip(&c, t.scenario, why)
		} else {
			l.abandon(&c, t.scenario, l.broken)
		}
		l.finish(b, t, c)
		return true
	})
	if len(l.ahead) == 0 || ctx.Err() != nil {
		return
	}
	if !b.stopped.Load() {
		l.gather(ctx, 0, nil) // before godog takes its memory, which a fleet would hold while it waits
	}
	l.runInGodog(ctx, b)
}

func (l *lane) whySkip(s *plan.Scenario) string {
	switch {
	case s.Disruptive && !l.Config.AllowDisruption:
		return "it disrupts the environment, and --allow-disruption was not given"
	case l.sandbox != nil && slices.Contains(s.Tags, sandbox.Lacks):
		return "the sandbox has no systemd"
	}
	return ""
}

// rest ends a phase. Whatever comes between this one and the next may change the host.
func (l *lane) rest(disconnect bool) {
	l.ahead, l.gathered = nil, false
	if l.host != nil && disconnect {
		l.host.Close()
	} else if l.host != nil {
		l.host.Forget()
	}
}

// forget drops the facts that an action, or the passing of time, may have made stale.
func (l *lane) forget() {
	l.gathered = false
	l.aws.Forget()
	if l.host != nil {
		l.host.Forget()
	}
}

// gather reads the facts of every step from one of the running scenario up to the next action, across scenarios.
func (l *lane) gather(ctx context.Context, from int, memory *step.Memory) {
	if l.gathered || l.Config.NoBatch {
		return
	}
	l.gathered = true
	const awsChecksAtOnce = 16
	var warming errgroup.Group
	warming.SetLimit(awsChecksAtOnce)
	var users []string
	needs := map[string][]probe.Request{}
	l.eachAhead(from, memory, func(s *plan.Scenario, st *plan.Step, b *plan.Bound) {
		if user := l.userFor(st); len(b.Needs) > 0 {
			if needs[user] == nil {
				users = append(users, user)
			}
			needs[user] = append(needs[user], b.Needs...)
		}
		if st.Scope >= step.Region && st.Def.Check != nil && st.Def.Follows == "" {
			// Judging is what tells an AWS check's facts, and they are kept; this finding is not.
			warming.Go(func() error {
				_, _ = judge(b, l.contextFor(ctx, s, st, &step.Memory{}))
				return nil
			})
		}
	})
	for _, user := range users {
		l.host.As(user).Gather(ctx, needs[user])
	}
	_ = warming.Wait()
}

func (l *lane) eachAhead(from int, memory *step.Memory, visit func(*plan.Scenario, *plan.Step, *plan.Bound)) {
	for _, t := range l.ahead {
		lookup := l.lookupIn(t.scenario, memory)
		for _, st := range t.scenario.Steps[from:] {
			if st.Changes() {
				return
			}
			// A step that waits for a remembered value reads its facts when it runs.
			if b, err := st.Bind(lookup); err == nil {
				visit(t.scenario, st, b)
			}
		}
		from, memory = 0, nil
	}
}

func (l *lane) lookupIn(s *plan.Scenario, memory *step.Memory) plan.Lookup {
	outer := s.WithDefaults(l.lookup)
	return func(ref string) (string, error) {
		if name, isVar := strings.CutPrefix(ref, "var."); isVar && memory != nil {
			if value, ok := memory.Variables[name]; ok {
				return value, nil
			}
		}
		return outer(ref)
	}
}

func (l *lane) userFor(st *plan.Step) string { return cmp.Or(st.Settings.Sudo, l.sudo) }

func (l *lane) contextFor(ctx context.Context, s *plan.Scenario, st *plan.Step, memory *step.Memory) *step.Context {
	place := cloud.Place{Account: l.place.Account, Role: st.Settings.Role, Region: cmp.Or(st.Settings.Region, l.place.Region)}
	c := &step.Context{
		Context: ctx, AWS: l.aws.Session(place), Memory: memory, Dir: s.Dir, Secrets: l.secrets,
		Timeout: time.Duration(l.Config.Timeout), Limit: int(l.Config.MaxOutput),
	}
	if l.host != nil {
		c.Host = l.host.As(l.userFor(st))
	}
	return c
}
