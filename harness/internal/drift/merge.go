package drift

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

// Merge joins the shards of one run into the results that it would have had unsplit.
func Merge(shards []*reports.Results) (*reports.Results, error) {
	if err := checkShards(shards); err != nil {
		return nil, err
	}
	shards = slices.SortedFunc(slices.Values(shards), func(a, b *reports.Results) int { return a.Shard.Index - b.Shard.Index })
	first := shards[0]
	r := &reports.Results{Format: reports.Format, Version: first.Version, Environment: first.Environment, Started: first.Started}
	var ended, lastStarted time.Time
	for _, s := range shards {
		r.Started = slices.MinFunc([]time.Time{r.Started, s.Started}, time.Time.Compare)
		ended = slices.MaxFunc([]time.Time{ended, s.Started.Add(s.Duration)}, time.Time.Compare)
		lastStarted = slices.MaxFunc([]time.Time{lastStarted, s.Started}, time.Time.Compare)
		r.Interrupted, r.Partial = r.Interrupted || s.Interrupted, r.Partial || s.Partial
		r.SomeTargets = r.SomeTargets || s.SomeTargets
		r.Targets, r.Cases = append(r.Targets, s.Targets...), append(r.Cases, s.Cases...)
		for _, notice := range s.Notices {
			if !slices.Contains(r.Notices, notice) {
				r.Notices = append(r.Notices, notice)
			}
		}
		r.Waivers = addUses(r.Waivers, s.Waivers)
	}
	r.Duration, r.Targets = ended.Sub(r.Started), sortedTargets(r.Targets)
	if apart := lastStarted.Sub(r.Started); apart > 12*time.Hour {
		r.Notices = append(r.Notices, fmt.Sprintf("the shards started %.0f hours apart; is one left over from an earlier run?", apart.Hours()))
	}
	slices.SortStableFunc(r.Cases, func(a, b reports.Case) int { return cmp.Or(a.Order-b.Order, cmp.Compare(a.Target, b.Target)) })
	for i := 1; i < len(r.Cases); i++ {
		if c := &r.Cases[i]; !c.Stage && keyOf(c) == keyOf(&r.Cases[i-1]) {
			return nil, fmt.Errorf("two shards ran %q on %q, so they are not of one run", c.Name, c.Target)
		}
	}
	if slices.ContainsFunc(shards, func(s *reports.Results) bool { return s.Drift != nil }) {
		compareWhole(r, shards)
	}
	Outliers(r)
	return r, nil
}

func checkShards(shards []*reports.Results) error {
	if len(shards) == 0 {
		return errors.New("there are no shards to merge")
	}
	seen, first := map[int]bool{}, shards[0]
	for i, r := range shards {
		s := r.Shard
		switch {
		case s == nil:
			return fmt.Errorf("input %d is not a shard: its run had no --shard", i+1)
		case s.Index < 1 || s.Index > s.Count:
			return fmt.Errorf("input %d is damaged: it calls itself shard %d of %d", i+1, s.Index, s.Count)
		case s.Count != first.Shard.Count:
			return fmt.Errorf("shard %d of %d is from another run than shard %d of %d", s.Index, s.Count, first.Shard.Index, first.Shard.Count)
		case r.Environment != first.Environment:
			return fmt.Errorf("shard %d is from another run than shard %d: its environment is %q, not %q", s.Index, first.Shard.Index, r.Environment, first.Environment)
		case s.Suite != first.Shard.Suite:
			return fmt.Errorf("shard %d is from another run than shard %d: they had different scenarios or targets", s.Index, first.Shard.Index)
		case seen[s.Index]:
			return fmt.Errorf("shard %d of %d is repeated", s.Index, s.Count)
		}
		seen[s.Index] = true
	}
	const named = 10
	var missing []string
	for i := 1; i <= first.Shard.Count && len(missing) < named; i++ {
		if !seen[i] {
			missing = append(missing, strconv.Itoa(i))
		}
	}
	switch n := first.Shard.Count - len(seen); {
	case n == 1:
		return fmt.Errorf("shard %s of %d is missing", missing[0], first.Shard.Count)
	case n > 1:
		return fmt.Errorf("%d of %d shards are missing, among them %s", n, first.Shard.Count, strings.Join(missing, ", "))
	}
	return nil
}

// addUses sums what became of each waiver. One that is written twice stays two.
func addUses(total, uses []reports.WaiverUse) []reports.WaiverUse {
	taken := map[int]bool{}
	for _, use := range uses {
		i := 0
		for i < len(total) && (taken[i] || total[i].Covers != use.Covers || total[i].Reason != use.Reason || total[i].Expires != use.Expires) {
			i++
		}
		if taken[i] = true; i == len(total) {
			total = append(total, use)
			continue
		}
		total[i].Matched, total[i].Unread = total[i].Matched+use.Matched, total[i].Unread+use.Unread
		total[i].Expired = total[i].Expired || use.Expired
	}
	return total
}

// share is the part of the baseline that one shard hands to the merge. No shard can tell by itself that a host
// has gone or was replaced, but between them they hold the whole baseline once.
func share(old *knowledge, shard *reports.Shard, all bool) *reports.Memory {
	m, mine := old.memory(), map[string]bool{}
	for name, target := range old.targets {
		hash := fnv.New32a()
		hash.Write([]byte(name))
		if all || uint64(hash.Sum32())%uint64(shard.Count) == uint64(shard.Index-1) {
			mine[name], m.Targets = true, append(m.Targets, target)
		}
	}
	for _, c := range old.cases {
		if mine[c.Target] {
			old.keep(m, c)
		}
	}
	tidy(m)
	return m
}

// compareWhole compares merged results with the baseline that their shards had.
func compareWhole(r *reports.Results, shards []*reports.Results) {
	old, lacking := &reports.Results{Carried: &reports.Memory{}}, 0
	m := old.Carried
	for _, s := range shards {
		if s.Share == nil {
			lacking++
			continue
		}
		if old.Started.IsZero() || s.Share.Started.Before(old.Started) {
			old.Started = s.Share.Started
		}
		m.Partial, m.SomeTargets = m.Partial || s.Share.Partial, m.SomeTargets || s.Share.SomeTargets
		m.Targets, m.Cases = append(m.Targets, s.Share.Targets...), append(m.Cases, s.Share.Cases...)
	}
	if lacking == len(shards) {
		Compare(nil, r)
		return
	}
	if lacking > 0 {
		m.SomeTargets = true
		r.Notices = append(slices.DeleteFunc(r.Notices, func(n string) bool { return n == noBaseline }),
			fmt.Sprintf("%d of %d shards had no baseline, so some targets may not have been compared", lacking, len(shards)))
	}
	compare(remembered(old), r)
}
