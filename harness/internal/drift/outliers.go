package drift

import (
	"maps"
	"slices"

	"github.com/punchlist-dev/punchlist/reports"
)

// Outliers fills in the hosts whose values differ from those of more than half of their group.
// A shard holds only part of a group, so that is left to the merge.
func Outliers(r *reports.Results) {
	const fewest = 3 // of two hosts that differ, neither is the odd one
	r.Outliers = nil
	if r.Shard != nil || len(r.Targets) < fewest {
		return
	}
	cases := map[string][]*reports.Case{}
	for i := range r.Cases {
		cases[r.Cases[i].Target] = append(cases[r.Cases[i].Target], &r.Cases[i])
	}
	groups := hostGroups(r.Targets)
	type finding struct {
		topic
		host string
	}
	reported := map[finding]bool{} // a host may be the odd one in several groups
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		for t, holders := range census(groups[group], cases) {
			usual, total := "", 0
			for value, hosts := range holders {
				if total += len(hosts); len(hosts) > len(holders[usual]) {
					usual = value
				}
			}
			majority := len(holders[usual])
			if total < fewest || majority*2 <= total {
				continue
			}
			delete(holders, usual)
			for value, hosts := range holders {
				if hosts = slices.DeleteFunc(hosts, func(host string) bool { return reported[finding{t, host}] }); len(hosts) == 0 {
					continue
				}
				for _, host := range hosts {
					reported[finding{t, host}] = true
				}
				slices.Sort(hosts)
				r.Outliers = append(r.Outliers, reports.Outlier{
					Group: group, Subject: t.subject, Property: t.property, Value: value, Targets: hosts, Usual: usual, Majority: majority,
				})
			}
		}
	}
	slices.SortFunc(r.Outliers, func(a, b reports.Outlier) int {
		return slices.Compare([]string{a.Group, a.Subject, a.Property, a.Value}, []string{b.Group, b.Subject, b.Property, b.Value})
	})
}

// hostGroups lists each group's hosts. Those in no group are compared with their pool, or with each other.
func hostGroups(targets []reports.Target) map[string][]string {
	groups := map[string][]string{}
	for _, t := range targets {
		if t.Kind != reports.HostTarget {
			continue
		}
		for _, group := range t.Groups {
			groups[group] = append(groups[group], t.Name)
		}
		if len(t.Groups) == 0 {
			groups[t.Pool] = append(groups[t.Pool], t.Name)
		}
	}
	return groups
}

// census says which hosts have which value. Of a value read more than once, the first reading counts.
func census(hosts []string, cases map[string][]*reports.Case) map[topic]map[string][]string {
	holders, counted := map[topic]map[string][]string{}, map[topic]string{}
	for _, host := range hosts {
		for _, c := range cases[host] {
			for _, s := range c.Steps {
				for _, v := range s.Values {
					t := topic{v.Subject, v.Property}
					if unread(s) || counted[t] == host {
						continue
					}
					if holders[t] == nil {
						holders[t] = map[string][]string{}
					}
					counted[t], holders[t][v.Value] = host, append(holders[t][v.Value], host)
				}
			}
		}
	}
	return holders
}
