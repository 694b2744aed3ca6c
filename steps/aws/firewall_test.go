package aws

import (
	"net/netip"
	"testing"

	"go4.org/netipx"
	"pgregory.net/rapid"
)

// The set arithmetic must agree with trying each packet against the rules in turn.
func TestFirewallAgreesWithEachPacket(t *testing.T) {
	prefix := rapid.Custom(func(t *rapid.T) netip.Prefix {
		address := netip.AddrFrom4([4]byte{10, 0, 0, rapid.ByteRange(0, 15).Draw(t, "address")})
		return netip.PrefixFrom(address, rapid.IntRange(28, 32).Draw(t, "bits")).Masked()
	})
	span := rapid.Custom(func(t *rapid.T) portSpan {
		from := rapid.IntRange(0, 5).Draw(t, "from")
		return portSpan{rapid.SampledFrom([]string{"TCP", "UDP"}).Draw(t, "protocol"), from, rapid.IntRange(from, 5).Draw(t, "to")}
	})
	rule := rapid.Custom(func(t *rapid.T) firewallRule {
		r := firewallRule{portSpan: span.Draw(t, "span"), deny: rapid.Bool().Draw(t, "deny"), addresses: []netip.Prefix{prefix.Draw(t, "source")}}
		if rapid.Bool().Draw(t, "any protocol") {
			r.portSpan = ruleSpan("-1", nil, nil)
		}
		return r
	})
	rapid.Check(t, func(t *rapid.T) {
		rules, ports, from := firewall(rapid.SliceOfN(rule, 0, 6).Draw(t, "rules")), span.Draw(t, "ports"), prefix.Draw(t, "from")
		outcomes := map[bool]bool{}
		for address := from.Addr(); from.Contains(address); address = address.Next() {
			for port := ports.from; port <= ports.to; port++ {
				admitted := false
				for _, r := range rules {
					if r.has(ports.protocol, port) && r.addresses[0].Contains(address) {
						admitted = !r.deny
						break
					}
				}
				outcomes[admitted] = true
			}
		}
		got := rules.judge(traffic{ports: []portSpan{ports}}, source{parts: []*netipx.IPSet{addressSet(from)}})
		if got.Holds != !outcomes[false] || got.Neither != (len(outcomes) == 2) {
			t.Fatalf("got %+v for the outcomes %v", got, outcomes)
		}
	})
}
