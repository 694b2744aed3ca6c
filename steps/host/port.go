package host

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"syscall"

	"github.com/punchlist-dev/punchlist/internal/step"
)

const thePort = `[the] [tcp|udp] port {port:number} should `

func portSteps() []step.Def {
	return []step.Def{{
		Phrase:  thePort + `be listening [on {address}]`,
		Help:    "TCP unless UDP is said. A listener on all addresses is listening on each of them.",
		Example: `Then port 80 should be listening`,
		Check: func(a *step.Args) step.Judge {
			if !a.Has("address") {
				return judgePort(a, func(_ *step.Context, _ port, _ []listener, f step.Finding) (step.Finding, error) { return f, nil })
			}
			want := addressArg(a, a.Text("address"))
			if want.Is4() {
				dualStack.Need(a)
			}
			return judgePort(a, func(c *step.Context, p port, found []listener, f step.Finding) (_ step.Finding, err error) {
				f.Holds, err = listensOn(c, p, found, want)
				return f, err
			})
		},
	}, {
		Phrase:  thePort + `be listening only on {addresses:list}`,
		Help:    "It is listening, and bound to no address but these.",
		Example: `Then port 5432 should be listening only on "127.0.0.1", "::1"`,
		Check: func(a *step.Args) step.Judge {
			var allowed []netip.Addr
			for _, text := range a.List("addresses") {
				allowed = append(allowed, addressArg(a, text))
			}
			return judgePort(a, func(_ *step.Context, _ port, found []listener, f step.Finding) (step.Finding, error) {
				f.Neither = !f.Holds
				f.Holds = f.Holds && !slices.ContainsFunc(found, func(l listener) bool { return !slices.Contains(allowed, l.address) })
				return f, nil
			})
		},
	}, {
		Phrase:  thePort + `be served by {name}`,
		Help:    "A process of this name holds the listening socket. Seeing other users' sockets takes root.",
		Example: `Then port 80 should be served by "nginx"`,
		Check:   servedBy,
	}}
}

func addressArg(a *step.Args, text string) netip.Addr {
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		a.Reject(`%q is not an IP address such as "127.0.0.1", "0.0.0.0" or "::"`, text)
	}
	return address.WithZone("").Unmap()
}

// judgePort hands verdict the finding on whether the step's port is listening at all.
func judgePort(a *step.Args, verdict func(*step.Context, port, []listener, step.Finding) (step.Finding, error)) step.Judge {
	p, twin := port{a.Int("port", 1, 65535), "tcp"}, "udp"
	if a.Said("udp") {
		p.protocol, twin = twin, p.protocol
	}
	fact := sockets.Need(a)
	return func(c *step.Context) (step.Finding, error) {
		table, err := fact.Read(c)
		if err != nil {
			return step.Finding{}, err
		}
		f := step.Finding{Holds: true, Observed: "listening on " + listed(addresses(table[p], netip.Addr.String))}
		if len(table[p]) == 0 {
			f = step.Finding{Observed: fmt.Sprintf("nothing is listening on %s; %s", p, table.summary(p.protocol))}
			if len(table[port{p.number, twin}]) > 0 {
				f.Hint = fmt.Sprintf("%s port %d is listening", strings.ToUpper(twin), p.number)
			}
		}
		return verdict(c, p, table[p], f.Track("port "+p.String(), "addresses", asSet(addresses(table[p], addressKind))))
	}
}

func addresses(found []listener, write func(netip.Addr) string) []string {
	texts := make([]string, len(found))
	for i, l := range found {
		texts[i] = write(l.address)
	}
	return texts
}

// addressKind hides an address that differs from host to host, and from lease to lease.
func addressKind(address netip.Addr) string {
	if address.IsLoopback() || address.IsUnspecified() {
		return address.String()
	}
	return "an address of the host"
}

func (t socketTable) summary(protocol string) string {
	var numbers []int
	for p := range t {
		if p.protocol == protocol {
			numbers = append(numbers, p.number)
		}
	}
	if len(numbers) == 0 {
		return "nor on any other " + strings.ToUpper(protocol) + " port"
	}
	slices.Sort(numbers)
	return "these are listening: " + strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
}

func listensOn(c *step.Context, p port, found []listener, want netip.Addr) (bool, error) {
	anyIPv6, someIPv4 := false, false
	for _, l := range found {
		if l.address == want || l.address.IsUnspecified() && l.address.Is4() == want.Is4() {
			return true, nil
		}
		anyIPv6, someIPv4 = anyIPv6 || l.address == netip.IPv6Unspecified(), someIPv4 || l.address.Is4()
	}
	if !anyIPv6 || !want.Is4() {
		return false, nil
	}
	if dual, err := dualStack.Of().Read(c); err == nil {
		if takes, known := dual[p]; known {
			return takes, nil
		}
	}
	if someIPv4 { // it could not have been bound beside a listener that takes IPv4
		return false, nil
	}
	if p.protocol == "tcp" {
		conn, err := c.Host.Dial(c, fmt.Sprint("127.0.0.1:", p.number))
		if err == nil {
			_ = conn.Close()
		}
		if err == nil || errors.Is(err, syscall.ECONNREFUSED) {
			return err == nil, nil
		}
	}
	return false, step.WithHint(fmt.Errorf("%s is listening on [::], and the host does not show whether that takes IPv4 too", p),
		`install ss (iproute2) there, or ask about "::"`)
}

func servedBy(a *step.Args) step.Judge {
	name, running := processArg(a)
	open := socketHolders.Need(a)
	return judgePort(a, func(c *step.Context, p port, found []listener, f step.Finding) (step.Finding, error) {
		if len(found) == 0 {
			f.Neither = true
			return f, nil
		}
		table, tableErr := running.Read(c)
		holders, err := open.Read(c)
		if err := cmp.Or(tableErr, err); err != nil {
			return f, err
		}
		var names []string
		served := 0
		for _, l := range found {
			servers := table.among(holders[l.inode])
			if len(servers) == 0 {
				return f, step.WithHint(fmt.Errorf("%s is listening, but no process that this user may inspect holds it", p), sudoHint)
			}
			if slices.ContainsFunc(servers, func(s *process) bool { return s.named(name) }) {
				served++
			}
			for _, s := range servers {
				names = append(names, s.name)
			}
		}
		f.Holds, f.Neither, f.Observed = served == len(found), served > 0 && served < len(found), "served by "+listed(names)
		return f.Track("port "+p.String(), "served by", asSet(names)), nil
	})
}

func (t processTable) among(pids []string) (found []*process) {
	for _, pid := range pids {
		if p := t.byPID[pid]; p != nil {
			found = append(found, p)
		}
	}
	return found
}
