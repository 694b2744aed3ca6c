package host

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func networkSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the interface {name} should (exist | be up | have [an] mtu [of] {mtu:number})`,
		Help:    "A network interface, as the ip command lists it. Up means switched on, and with a carrier.",
		Example: `Then the interface "eth0" should have MTU 9001`,
		Check: func(a *step.Args) step.Judge {
			mtu, up := a.Int("mtu", 1, 1<<30), a.Said("up")
			return judgeInterface(a, func(n *networkInterface) step.Finding {
				return step.Finding{Holds: (n.state == "up" || !up) && (mtu == 0 || mtu == n.mtu), Observed: fmt.Sprintf("%s, with MTU %d", n.state, n.mtu)}
			})
		},
	}, {
		Phrase:  `the interface {name} should have (the address {address} | an address in {network})`,
		Help:    `An address may have its prefix length, as in "10.0.0.5/24".`,
		Example: `Then the interface "eth0" should have an address in "10.0.0.0/16"`,
		Check: func(a *step.Args) step.Judge {
			wanted := addressTest(a)
			return judgeInterface(a, func(n *networkInterface) step.Finding {
				return step.Finding{Holds: slices.ContainsFunc(n.addresses, wanted), Observed: fmt.Sprint("its addresses are ", n.addresses)}
			})
		},
	}}
}

func addressTest(a *step.Args) func(netip.Prefix) bool {
	text := a.Text("address") + a.Text("network")
	if a.Has("address") && !strings.Contains(text, "/") {
		want := addressArg(a, text)
		return func(have netip.Prefix) bool { return have.Addr() == want }
	}
	want, err := netip.ParsePrefix(text)
	if err != nil {
		a.Reject(`%q is not an address with a prefix length, such as "10.0.0.0/16"`, text)
	}
	if a.Has("address") {
		return func(have netip.Prefix) bool { return have == want }
	}
	return func(have netip.Prefix) bool { return want.Contains(have.Addr()) }
}

type networkInterface struct {
	state     string // up or down
	mtu       int
	addresses []netip.Prefix
}

// interfaces asks ip, because in a container /sys/class/net may describe another network namespace. Its lines are like
// "2: eth0@if9: <BROADCAST,UP,LOWER_UP> mtu 1500 …" and "2: eth0 inet 10.0.0.5/24 …".
var interfaces = probe.One("ip", `ip -o link show && ip -o addr show && echo end`, func(_ []string, a probe.Answer) (map[string]*networkInterface, error) {
	out, err := complete(a, "cannot list network interfaces")
	if err != nil {
		return nil, err
	}
	byName, byIndex := map[string]*networkInterface{}, map[string]*networkInterface{}
	for _, line := range lines(out) {
		switch f := strings.Fields(line); {
		case len(f) > 4 && f[3] == "mtu":
			n := &networkInterface{state: "down"}
			if flags := strings.Split(strings.Trim(f[2], "<>"), ","); slices.Contains(flags, "UP") && !slices.Contains(flags, "NO-CARRIER") {
				n.state = "up"
			}
			n.mtu, err = strconv.Atoi(f[4])
			name, _, _ := strings.Cut(strings.TrimSuffix(f[1], ":"), "@")
			byName[name], byIndex[f[0]] = n, n
		case len(f) > 3 && byIndex[f[0]] != nil && (f[2] == "inet" || f[2] == "inet6"):
			var prefix netip.Prefix
			if address, notBare := netip.ParseAddr(f[3]); notBare == nil { // one end of a point-to-point link
				prefix = netip.PrefixFrom(address, address.BitLen())
			} else {
				prefix, err = netip.ParsePrefix(f[3])
			}
			byIndex[f[0]].addresses = append(byIndex[f[0]].addresses, prefix)
		}
		if err != nil {
			break
		}
	}
	if err != nil || len(byName) == 0 {
		return nil, garbled("ip")
	}
	return byName, nil
})

func judgeInterface(a *step.Args, verdict func(*networkInterface) step.Finding) step.Judge {
	name, mustExist := validName(a, "network interface", a.Text("name"), "/*?[ "), !a.Said("exist")
	subject := "interface " + name
	return judging(interfaces.Need(a), func(all map[string]*networkInterface) (step.Finding, error) {
		n := all[name]
		if n == nil {
			f := step.Finding{Neither: mustExist, Observed: fmt.Sprintf("there is no interface %q, only %s", name, listed(slices.Collect(maps.Keys(all))))}
			return f.Track(subject, "state", "absent"), nil
		}
		return verdict(n).Track(subject, "state", n.state).Track(subject, "MTU", strconv.Itoa(n.mtu)), nil
	})
}
