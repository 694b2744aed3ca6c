package aws

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"go4.org/netipx"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// firewall is the inbound side of a security group or a network ACL. The first rule that fits a packet decides.
type firewall []firewallRule

type firewallRule struct {
	portSpan
	deny      bool
	source    string // as the rule has it: a range, or the id of a group or prefix list
	addresses []netip.Prefix
}

func (r firewallRule) String() string { return r.portSpan.String() + " from " + r.source }

// reach is how much of a source gets in.
type reach int

const (
	reachNone reach = iota
	reachPart
	reachAll
)

// source is where traffic comes from.
type source struct {
	name  string
	group string          // the id of a security group, if it is one
	parts []*netipx.IPSet // letting in all of one part is letting in the source
	// wide is for the internet, of which a few ranges, such as an office's, count as nothing.
	wide bool
}

// publicAddresses are those that the internet routes, for IPv4 and for IPv6.
var publicAddresses = sync.OnceValues(func() (v4, v6 *netipx.IPSet) {
	var b netipx.IPSetBuilder
	b.AddPrefix(netip.MustParsePrefix("0.0.0.0/0"))
	for _, special := range []string{
		"0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.168.0.0/16", "224.0.0.0/3",
	} {
		b.RemovePrefix(netip.MustParsePrefix(special))
	}
	return builtSet(&b), addressSet(netip.MustParsePrefix("2000::/3"))
})

func addressSet(prefixes ...netip.Prefix) *netipx.IPSet {
	var b netipx.IPSetBuilder
	for _, p := range prefixes {
		b.AddPrefix(p)
	}
	return builtSet(&b)
}

func builtSet(b *netipx.IPSetBuilder) *netipx.IPSet {
	set, _ := b.IPSet() // it fails only for invalid prefixes, and ours were parsed
	return set
}

// parseRange reads a range in CIDR notation, or one address.
func parseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Prefix(address.BitLen())
	}
	p, err := netip.ParsePrefix(text)
	if err != nil {
		return p, fmt.Errorf("%q is not an address, or a range such as 10.0.0.0/8", text)
	}
	return p.Masked(), nil
}

// sourcePattern is the part of a phrase that sourceArg reads.
const sourcePattern = "(the internet [over IPv4|IPv6] | {range})"

func sourceArg(a *step.Args) source {
	if a.Has("range") {
		p, err := parseRange(a.Text("range"))
		if err != nil {
			a.Reject("%v", err)
		}
		return source{name: a.Text("range"), parts: []*netipx.IPSet{addressSet(p)}}
	}
	s := theInternet()
	if a.Said("IPv4") {
		s.name, s.parts = s.name+" over IPv4", s.parts[:1]
	} else if a.Said("IPv6") {
		s.name, s.parts = s.name+" over IPv6", s.parts[1:]
	}
	return s
}

func theInternet() source {
	v4, v6 := publicAddresses()
	return source{name: "the internet", parts: []*netipx.IPSet{v4, v6}, wide: true}
}

// isWide reports whether a set is more than any one organization has: a /8 of IPv4, or a /16 of IPv6.
func isWide(set *netipx.IPSet) bool {
	var share float64
	for _, p := range set.Prefixes() {
		if p.Addr().Is4() {
			share += math.Ldexp(1, 8-p.Bits())
		} else {
			share += math.Ldexp(1, 16-p.Bits())
		}
	}
	return share > 1
}

// admits says how much of a source reaches one port, and which rules let it in.
func (f firewall) admits(protocol string, port int, from source) (reach, []string) {
	var allowed netipx.IPSetBuilder
	var fitting firewall
	for _, r := range slices.Backward(f) {
		if !r.has(protocol, port) {
			continue
		}
		if from.group != "" && r.source == from.group {
			return reachAll, []string{r.String()}
		}
		if r.deny {
			allowed.RemoveSet(addressSet(r.addresses...))
		} else {
			allowed.AddSet(addressSet(r.addresses...))
			fitting = append(fitting, r)
		}
	}
	most := reachNone
	var rules []string
	for _, part := range from.parts {
		b := allowed.Clone()
		b.Intersect(part)
		switch in := builtSet(b); {
		case !in.Overlaps(part), from.wide && !isWide(in):
		case in.Equal(part):
			most, rules = reachAll, append(rules, fitting.letting(in)...)
		default:
			most, rules = max(most, reachPart), append(rules, fitting.letting(in)...)
		}
	}
	return most, rules
}

// letting describes the rules that name some of these addresses.
func (f firewall) letting(addresses *netipx.IPSet) []string {
	var rules []string
	for _, r := range f {
		if slices.ContainsFunc(r.addresses, addresses.OverlapsPrefix) {
			rules = append(rules, r.String())
		}
	}
	return rules
}

func (f firewall) spans() []portSpan {
	spans := make([]portSpan, len(f))
	for i, r := range f {
		spans[i] = r.portSpan
	}
	return spans
}

// traffic is what a step asks a firewall about.
type traffic struct {
	ports  []portSpan
	wanted bool // it only words the finding
}

func trafficArg(a *step.Args) traffic { return traffic{portsArg(a), a.Negated() == a.Said("no")} }

// judge holds when all of the source reaches all of the ports. When only some does, it fails in both polarities.
func (f firewall) judge(asked traffic, from source) step.Finding {
	least, most := reachAll, reachNone
	var letting, near []string
	for _, span := range asked.ports {
		for _, piece := range span.cut(f.spans()) {
			got, rules := f.admits(piece.protocol, piece.from, from)
			least, most, letting = min(least, got), max(most, got), append(letting, rules...)
			for _, r := range f {
				if r.has(piece.protocol, piece.from) && !r.deny {
					near = append(near, r.String())
				}
			}
		}
	}
	switch {
	case least == reachAll:
		return step.Finding{Holds: true, Observed: "allows " + listed(letting)}
	case most != reachNone && asked.wanted:
		return step.Finding{Neither: true, Observed: "allows only part of that: " + listed(letting)}
	case most != reachNone:
		return step.Finding{Neither: true, Observed: "allows " + listed(letting)}
	case len(near) > 0:
		return step.Finding{Observed: fmt.Sprintf("keeps %s out; it has rules for %s", from.name, listed(near))}
	}
	return step.Finding{Observed: "has no rule that allows " + strings.Join(describeSpans(asked.ports), " or ")}
}

func describeSpans(spans []portSpan) []string {
	described := make([]string, len(spans))
	for i, s := range spans {
		described[i] = s.String()
	}
	return described
}

// openBeyond describes the rules that let the internet reach any TCP or UDP port but the permitted.
func (f firewall) openBeyond(permitted []portSpan) []string {
	var open []string
	for _, protocol := range []string{"TCP", "UDP"} {
		for _, piece := range (portSpan{protocol, 0, lastPort}).cut(slices.Concat(f.spans(), permitted)) {
			if !slices.ContainsFunc(permitted, func(s portSpan) bool { return s.has(protocol, piece.from) }) {
				_, rules := f.admits(protocol, piece.from, theInternet())
				open = append(open, rules...)
			}
		}
	}
	return open
}
