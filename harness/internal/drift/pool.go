package drift

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/reports"
)

type poolKey struct{ pool, id string }

// pools lets a new instance of an Auto Scaling group be compared with the members that the baseline knew.
type pools struct {
	members map[poolKey][]*reports.Case
	known   map[poolKey][]variant
	ran     map[poolKey]bool // tonight
	awaited map[poolKey]bool // a new member could not be read, so the old ones are still needed
}

// variant stands for the members that showed the same in one scenario.
type variant struct {
	*reports.Case
	members int
}

func newPools(old *knowledge) *pools {
	p := &pools{map[poolKey][]*reports.Case{}, map[poolKey][]variant{}, map[poolKey]bool{}, map[poolKey]bool{}}
	for _, c := range old.cases {
		if pool := old.targets[c.Target].Pool; pool != "" && standing(c) != unknown {
			p.members[poolKey{pool, c.ID}] = append(p.members[poolKey{pool, c.ID}], c)
		}
	}
	return p
}

// variants returns the commonest, first.
func (p *pools) variants(key poolKey) []variant {
	const most = 16 // more arise only from values that every host has its own of
	variants, done := p.known[key]
	if done {
		return variants
	}
	members, index := p.members[key], map[string]int{}
	slices.SortFunc(members, func(a, b *reports.Case) int { return cmp.Compare(a.Target, b.Target) })
	for _, c := range members {
		var shown strings.Builder
		shown.WriteString(string(standing(c)))
		for i := range c.Steps {
			fmt.Fprint(&shown, c.Steps[i].Verdict, c.Steps[i].Values, offenders(&c.Steps[i]))
		}
		if _, seen := index[shown.String()]; !seen {
			index[shown.String()], variants = len(variants), append(variants, variant{Case: c})
		}
		variants[index[shown.String()]].members++
	}
	slices.SortStableFunc(variants, func(a, b variant) int { return b.members - a.members })
	p.known[key] = variants[:min(len(variants), most)]
	return p.known[key]
}

// likest is the commonest variant with the new member's verdict, or else the commonest.
func likest(peers []variant, now *reports.Case) *reports.Case {
	return peers[max(0, slices.IndexFunc(peers, func(v variant) bool { return standing(v.Case) == standing(now) }))].Case
}

// foreign keeps the changes in which a new member differs from every old one. It drops those to a
// value that no two of the old ones shared, such as a host's name.
func foreign(changes []change, peers []variant, now *reports.Case) []change {
	if len(changes) == 0 || len(peers) == 1 {
		return changes
	}
	against := make([][]change, len(peers))
	for i, peer := range peers {
		against[i] = values(peer.Case, now)
	}
	return slices.DeleteFunc(changes, func(ch change) bool {
		holders, shared := map[string]int{}, false
		for i, others := range against {
			j := slices.IndexFunc(others, func(o change) bool { return o.subject == ch.subject && o.property == ch.property })
			if j < 0 {
				return true
			}
			holders[others[j].from] += peers[i].members
			shared = shared || holders[others[j].from] > 1
		}
		return !shared
	})
}
