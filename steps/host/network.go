package host

import (
	"fmt"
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
		Help:    "A network interface. Up means switched on, and not without a carrier.",
		Example: `Then the interface "eth0" should have MTU 9001`,
		Check: func(a *step.Args) step.Judge {
			mtu, up := a.Int("mtu", 1, 1<<30), a.Said("up")
			return judgeInterface(a, !a.Said("exist"), func(_ *step.Context, n networkInterface) (step.Finding, error) {
				return step.Finding{Holds: (n.up || !up) && (mtu == 0 || mtu == n.mtu), Observed: fmt.Sprintf("%s, with MTU %d", n.state(), n.mtu)}, nil
			})
		},
	}, {
		Phrase:  `the interface {name} should have (the address {address} | an address in {network})`,
		Help:    `An address may have its prefix length, as in "10.0.0.5/24". The host needs the ip command.`,
		Example: `Then the interface "eth0" should have an address in "10.0.0.0/16"`,
		Check: func(a *step.Args) step.Judge {
			wanted, assigned := addressTest(a), interfaceAddresses.Need(a, a.Text("name"))
			return judgeInterface(a, true, func(c *step.Context, _ networkInterface) (step.Finding, error) {
				have, err := assigned.Read(c)
				return step.Finding{Holds: slices.ContainsFunc(have, wanted), Observed: fmt.Sprint("its addresses are ", have)}, err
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
	exists, up bool
	mtu        int
}

func (n networkInterface) state() string {
	switch {
	case !n.exists:
		return "absent"
	case n.up:
		return "up"
	}
	return "down"
}

var interfaces = probe.One("interface", `cd /sys/class/net/lo && cd /sys/class/net || exit
[ ! -d "$1" ] || cat "./$1/mtu" "./$1/flags" "./$1/operstate" || exit
echo end`, func(_ []string, a probe.Answer) (networkInterface, error) {
	out, err := complete(a, "cannot list network interfaces")
	if err != nil || out == "" {
		return networkInterface{}, err
	}
	n := networkInterface{exists: true}
	var flags uint
	var state string
	if _, err := fmt.Sscan(out, &n.mtu, &flags, &state); err != nil {
		return n, garbled("/sys/class/net")
	}
	const switchedOn = 0x1 // IFF_UP
	n.up = flags&switchedOn != 0 && (state == "up" || state == "unknown")
	return n, nil
})

var interfaceAddresses = probe.One("ip addr", `ip -o addr show dev "$1" && echo end`, func(_ []string, a probe.Answer) ([]netip.Prefix, error) {
	out, err := complete(a, "cannot list the interface's addresses")
	if err != nil {
		return nil, err
	}
	var all []netip.Prefix
	for _, line := range lines(out) {
		f := strings.Fields(line)
		if len(f) < 4 {
			return nil, garbled("ip")
		}
		if f[2] != "inet" && f[2] != "inet6" {
			continue // BusyBox prints the link too
		}
		prefix, err := netip.ParsePrefix(f[3])
		if address, bare := netip.ParseAddr(f[3]); bare == nil { // one end of a point-to-point link
			prefix, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, garbled("ip")
		}
		all = append(all, prefix)
	}
	return all, nil
})

func judgeInterface(a *step.Args, mustExist bool, verdict func(*step.Context, networkInterface) (step.Finding, error)) step.Judge {
	name := validName(a, "network interface", a.Text("name"), "/*?[ ")
	fact, subject := interfaces.Need(a, name), "interface "+name
	return func(c *step.Context) (step.Finding, error) {
		n, err := fact.Read(c)
		f := step.Finding{Neither: mustExist, Observed: fmt.Sprintf("there is no interface %q", name)}
		if err == nil && n.exists {
			f, err = verdict(c, n)
			f = f.Track(subject, "MTU", strconv.Itoa(n.mtu))
		}
		return f.Track(subject, "state", n.state()), err
	}
}
