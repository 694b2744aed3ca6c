package web

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func nameSteps() []step.Def {
	return []step.Def{{
		Phrase:   `the name {name} should resolve [to {target}] [using {server}] [from the host]`,
		Help:     "Looks a name up, and checks that it has an address: any, a given one, all in a network, or another name's.",
		Example:  `Then the name "db.internal" should resolve to "10.0.0.0/16" using "10.0.0.2:53"`,
		HostWhen: fromHost, Check: resolves,
	}}
}

// resolution is what is known of a name. With err set, there may be more to it.
type resolution struct {
	addresses []netip.Addr
	aliases   []string // the names that CNAME records led to
	err       error
}

func (r resolution) String() string {
	names := slices.Clone(r.aliases)
	for _, address := range slices.SortedFunc(slices.Values(r.addresses), netip.Addr.Compare) {
		names = append(names, address.String())
	}
	if len(r.addresses) == 0 && r.err == nil {
		names = append(names, "no address")
	}
	return strings.Join(slices.Compact(names), ", ")
}

func (r resolution) with(more resolution) resolution {
	aliases := r.aliases
	if len(more.aliases) > len(aliases) {
		aliases = more.aliases
	}
	return resolution{append(r.addresses, more.addresses...), aliases, cmp.Or(r.err, more.err)}
}

type resolver func(c *step.Context, name string) resolution

func resolves(a *step.Args) step.Judge {
	name, target, resolve := a.Name("name"), a.Name("target"), resolverOf(a)
	if !isName(name) {
		a.Reject("%q is not a DNS name such as www.example.com; write other scripts in their xn-- form", name)
	}
	network, err := netip.ParsePrefix(target)
	if err != nil && target != "" && !isHost(target) {
		a.Reject("%q is not an IP address, a network or a DNS name", target)
	}
	return func(c *step.Context) (step.Finding, error) {
		got := resolve(c, name)
		f, unknown := step.Finding{Observed: got.String()}, got.err
		switch address, notAddress := netip.ParseAddr(target); {
		case target == "":
			f.Holds = len(got.addresses) > 0
		case len(got.addresses) == 0 && got.err == nil:
			f.Neither = true
		case network.IsValid():
			// The other family's addresses are no part of the question.
			inside := slices.ContainsFunc(got.addresses, network.Contains)
			outside := slices.ContainsFunc(got.addresses, func(ip netip.Addr) bool { return ip.Is4() == network.Addr().Is4() && !network.Contains(ip) })
			f.Holds, f.Neither = inside && !outside, inside && outside
		case notAddress == nil:
			f.Holds = slices.Contains(got.addresses, address.Unmap())
		case slices.Contains(got.aliases, plainName(target)):
			f.Holds = true
		default:
			other := resolve(c, target)
			f.Holds = slices.ContainsFunc(other.addresses, func(ip netip.Addr) bool { return slices.Contains(got.addresses, ip) })
			f.Observed += "; " + target + " has " + other.String()
			unknown = cmp.Or(unknown, other.err)
		}
		if f.Holds {
			return f, nil
		}
		return f, unknown
	}
}

func plainName(name string) string { return strings.ToLower(strings.TrimSuffix(name, ".")) }

func resolverOf(a *step.Args) resolver {
	switch from := vantageOf(a); {
	case a.Has("server"):
		return nameServer{from, addressArg(a, "server", "53")}.resolve
	case !from.host:
		return resolveHere
	case a.Negated() && !a.Has("target"):
		a.Reject(`a host's resolver does not tell a missing name from a failed look-up; name a server, as in: using "10.0.0.2"`)
	}
	hostAddresses.Need(a, a.Text("name"))
	return func(c *step.Context, name string) resolution {
		got, err := hostAddresses.Of(name).Read(c)
		return got.with(resolution{err: err})
	}
}

// resolveHere asks this machine's resolver about each family apart, since together one's failure hides behind the other.
func resolveHere(c *step.Context, name string) (got resolution) {
	ctx, cancel := context.WithTimeout(c, c.Timeout)
	defer cancel()
	system := net.Resolver{StrictErrors: true, PreferGo: net.DefaultResolver.PreferGo, Dial: net.DefaultResolver.Dial}
	for _, family := range []string{"ip4", "ip6"} {
		addresses, err := system.LookupNetIP(ctx, family, name)
		_, otherFamily := errors.AsType[*net.AddrError](err)
		if failure, ok := errors.AsType[*net.DNSError](err); otherFamily || ok && failure.IsNotFound {
			err = nil
		}
		for i := range addresses {
			addresses[i] = addresses[i].Unmap()
		}
		got = got.with(resolution{addresses: addresses, err: err})
	}
	if len(got.addresses) > 0 {
		if alias, err := system.LookupCNAME(ctx, name); err == nil && plainName(alias) != plainName(name) {
			got.aliases = []string{plainName(alias)}
		}
	}
	return got
}

// hostAddresses asks a host's own resolver.
var hostAddresses = probe.One("addresses", `getent ahosts "$1"`, func(_ []string, a probe.Answer) (got resolution, err error) {
	const notFound = 2
	if a.Status != 0 && a.Status != notFound {
		return got, a.Unexpected("getent")
	}
	for line := range strings.Lines(a.Stdout) {
		text, _, _ := strings.Cut(line, " ")
		address, err := netip.ParseAddr(text)
		if err != nil {
			return got, a.Unexpected("getent printed something other than an address")
		}
		got.addresses = append(got.addresses, address.Unmap())
	}
	return got, nil
})
