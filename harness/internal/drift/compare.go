package drift

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

const (
	noBaseline      = "there is no baseline yet, so nothing was compared; this run's results.json can be the next one's"
	foreignBaseline = "the baseline is of another environment"
)

// Compare fills in how now differs from old, and what it must carry on for the next run. It replaces any
// earlier comparison. With a nil old there is only a notice.
func Compare(old, now *reports.Results) {
	now.Notices = slices.DeleteFunc(slices.Clone(now.Notices), func(n string) bool {
		return n == noBaseline || strings.HasPrefix(n, foreignBaseline)
	})
	if old == nil {
		now.Notices = append(now.Notices, noBaseline)
		compare(nil, now)
		return
	}
	if old.Environment != now.Environment {
		now.Notices = append(now.Notices, fmt.Sprintf("%s: %q, not %q", foreignBaseline, old.Environment, now.Environment))
	}
	before := remembered(old)
	// A shard's own results of last night are all that tonight's needs, and together they are the whole.
	ownShard := old.Shard != nil && now.Shard != nil && old.Shard.Index == now.Shard.Index && old.Shard.Count == now.Shard.Count
	before.someTargets = before.someTargets || old.Shard != nil && !ownShard
	compare(before, now)
	if now.Shard != nil {
		now.Share = share(before, now.Shard, old.Shard != nil)
	}
}

// comparison is the work of one Compare.
type comparison struct {
	old, now *knowledge
	shard    bool
	pools    *pools
	carried  *reports.Memory
	found    map[change][]string // the targets that show each
}

// change is a reports.Change without its targets.
type change struct {
	kind                                      reports.ChangeKind
	id, scenario, subject, property, from, to string
	since                                     time.Time
	waived                                    bool
}

func compare(old *knowledge, r *reports.Results) {
	r.Drift, r.Carried, r.Share = &reports.Drift{}, nil, nil
	for i := range r.Cases {
		r.Cases[i].Since = time.Time{}
	}
	if old == nil {
		return
	}
	asStored(r)
	now := observed(r)
	c := &comparison{old: old, now: now, shard: r.Shard != nil, pools: newPools(old), carried: old.memory(), found: map[change][]string{}}
	c.present()
	c.missing()
	r.Drift.Baseline, r.Drift.Changes = old.started, c.changes()
	if len(c.carried.Cases) > 0 || now.someScenarios {
		tidy(c.carried)
		r.Carried = c.carried
	}
}

func (c *comparison) note(target string, changes ...change) {
	for _, ch := range changes {
		c.found[ch] = append(c.found[ch], target)
	}
}

// present goes through tonight's cases.
func (c *comparison) present() {
	standIns := c.old.standIns(c.now)
	for _, now := range c.now.cases {
		old, pool := c.old.byKey[keyOf(now)], c.now.targets[now.Target].Pool
		var peers []variant
		if pool != "" {
			c.pools.ran[poolKey{pool, now.ID}] = true
			if old == nil || standing(old) == unknown {
				peers = c.pools.variants(poolKey{pool, now.ID})
			}
		}
		switch {
		case len(peers) > 0 && standing(now) == unknown:
			c.pools.awaited[poolKey{pool, now.ID}] = true
		case len(peers) > 0:
			old = likest(peers, now)
			c.note(now.Target, foreign(values(old, now), peers, now)...)
			c.verdicts(old, now)
		case old != nil:
			c.note(now.Target, values(old, now)...)
			c.verdicts(old, now)
		default:
			// If all that is known of a scenario is that its targets were not found, none of them is new.
			if n := standIns[now.ID]; (n == 0 || n < c.old.scenarios[now.ID]) && !c.now.standsIn(now, c.old) {
				c.came(now, pool)
			}
			c.verdicts(&reports.Case{Verdict: unknown}, now)
		}
	}
}

func (c *comparison) came(now *reports.Case, pool string) {
	knownScenario := c.old.scenarios[now.ID] > 0
	switch {
	case c.old.someTargets, pool != "" && c.shard && knownScenario && !c.old.has(now.Target):
		// Other shards may hold the rest of the group; the merge will tell.
	case !c.old.has(now.Target) && !c.old.pools[pool] && c.now.proves(now):
		if knownScenario || !c.old.someScenarios {
			c.note(now.Target, change{kind: reports.Added})
		}
		if !knownScenario && !c.old.someScenarios {
			c.note(now.Target, aboutScenario(reports.Added, now))
		}
	case !c.old.someScenarios:
		c.note(now.Target, aboutScenario(reports.Added, now))
	}
}

func aboutScenario(kind reports.ChangeKind, c *reports.Case) change {
	return change{kind: kind, id: c.ID, scenario: c.Name}
}

// verdicts compares two verdicts, and carries on what tonight's case did not read.
func (c *comparison) verdicts(old, now *reports.Case) {
	was, is := standing(old), standing(now)
	ch := aboutScenario(reports.NewlyFailing, now)
	ch.waived = now.Waived
	switch {
	case is == reports.Failed && was == reports.Failed:
		now.Since = c.old.since(old)
		ch.kind, ch.since = reports.StillFailing, now.Since
		c.note(now.Target, ch)
	case is == reports.Failed:
		c.note(now.Target, ch)
	case is == reports.Passed && was == reports.Failed:
		c.note(now.Target, aboutScenario(reports.Fixed, now))
	}

	if is != unknown && !slices.ContainsFunc(now.Steps, unread) {
		return
	}
	steps, filled := fill(old, now)
	kept := reports.Case{ID: now.ID, Name: now.Name, Target: now.Target, Verdict: is, Since: c.now.since(now), Steps: steps}
	if is == unknown {
		kept.Verdict, kept.Since = was, c.old.since(old)
	}
	if filled || kept.Verdict != is {
		c.carried.Cases = appendLean(c.carried.Cases, kept)
	}
}

// missing goes through the baseline's cases that tonight lacks: each has gone, or is carried on.
func (c *comparison) missing() {
	// A target has gone when one of its scenarios ran without it, and none failed to find its targets.
	standIns, passedOver, awaited := c.now.standIns(c.old), map[string]bool{}, map[string]bool{}
	var missing []*reports.Case
	for _, old := range c.old.cases {
		if c.now.byKey[keyOf(old)] == nil && !c.old.standsIn(old, c.now) {
			missing = append(missing, old)
			passedOver[old.Target] = passedOver[old.Target] || c.now.scenarios[old.ID] > 0 || !c.now.someScenarios
			awaited[old.Target] = awaited[old.Target] || standIns[old.ID] > 0 || c.now.someTargets
		}
	}
	for _, old := range missing {
		target := c.old.targets[old.Target]
		absent, group := !c.now.has(old.Target), poolKey{target.Pool, old.ID}
		switch {
		case absent && (c.pools.awaited[group] || c.now.someTargets && !c.shard):
			c.carry(old)
		case absent && (c.shard || c.pools.ran[group]):
			// It is another shard's, or was replaced.
		case absent && !c.now.pools[target.Pool] && passedOver[old.Target] && !awaited[old.Target] && c.old.proves(old):
			c.note(old.Target, change{kind: reports.Removed})
			if c.now.scenarios[old.ID] == 0 && !c.now.someScenarios {
				c.note(old.Target, aboutScenario(reports.Removed, old))
			}
		case c.now.someScenarios, standIns[old.ID] > 0, absent && awaited[old.Target]:
			c.carry(old)
		default:
			c.note(old.Target, aboutScenario(reports.Removed, old))
		}
	}
}

func (c *comparison) carry(old *reports.Case) {
	c.old.keep(c.carried, old)
	if !c.now.has(old.Target) {
		c.carried.Targets = append(c.carried.Targets, c.old.targets[old.Target])
	}
}

func (c *comparison) changes() []reports.Change {
	var changes []reports.Change
	for ch, targets := range c.found {
		slices.Sort(targets)
		changes = append(changes, reports.Change{
			Kind: ch.kind, ID: ch.id, Scenario: ch.scenario, Subject: ch.subject, Property: ch.property,
			Old: ch.from, New: ch.to, Since: ch.since, Waived: ch.waived, Targets: slices.Compact(targets),
		})
	}
	order := []reports.ChangeKind{reports.NewlyFailing, reports.Changed, reports.Added, reports.Removed, reports.Fixed, reports.StillFailing}
	slices.SortFunc(changes, func(a, b reports.Change) int {
		return cmp.Or(slices.Index(order, a.Kind)-slices.Index(order, b.Kind), slices.Compare(
			[]string{a.Scenario, a.ID, a.Subject, a.Property, a.Targets[0], a.Old, a.New},
			[]string{b.Scenario, b.ID, b.Subject, b.Property, b.Targets[0], b.Old, b.New}))
	})
	return changes
}
