package host

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// capture describes a host by the probes that the checks use. A part of the host that cannot be read becomes a note,
// but a path that was asked for must be readable.
func capture(c *step.Context, paths []string) ([]step.Captured, error) {
	c.Host.Gather(c, []probe.Request{
		serviceNames.Of("running").Request, sockets.Of().Request, socketHolders.Of().Request, processes.Of(withArgs).Request, ephemeralPorts.Request,
	})
	// Without this much the host is not answering, and notes would hide that.
	if _, err := processes.Of(withArgs).Read(c); err != nil {
		return nil, err
	}
	running, definitions := captureServices(c)
	listening, programs := capturePorts(c)
	scenarios := []step.Captured{running.Captured, listening.Captured, capturePackages(c, append(definitions, programs...)).Captured}
	for _, path := range paths {
		s, err := capturePath(c, path)
		if err != nil {
			return nil, err
		}
		scenarios = append(scenarios, s.Captured)
	}
	return scenarios, nil
}

type scenario struct{ step.Captured }

func newScenario(name string) *scenario { return &scenario{step.Captured{Name: name}} }

// add writes a step, each %s of which is a quoted value.
func (s *scenario) add(format string, values ...string) {
	quoted := make([]any, len(values))
	for i, value := range values {
		if !quotable(value) {
			s.note("left out %+q, which cannot be written in a step", value)
			return
		}
		quoted[i] = phrase.Quote(value)
	}
	s.Steps = append(s.Steps, fmt.Sprintf(format, quoted...))
}

func (s *scenario) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, text) {
		s.Notes = append(s.Notes, text)
	}
}

// quotable reports whether a step would read the value back as it is.
func quotable(value string) bool {
	tokens, err := phrase.Tokenize(phrase.Quote(value))
	return err == nil && utf8.ValidString(value) && !strings.ContainsFunc(value, unicode.IsControl) &&
		len(tokens) == 1 && slices.Equal(tokens[0].Text, phrase.Text{{Kind: phrase.Typed, Value: value}})
}

// readAll reads one probe's facts about many things in one round trip.
func readAll[T any](c *step.Context, p probe.Probe[T], args []string) []probe.Result[T] {
	requests, results := make([]probe.Request, len(args)), make([]probe.Result[T], len(args))
	for i, arg := range args {
		requests[i] = p.Of(arg).Request
	}
	c.Host.Gather(c, requests)
	for i, arg := range args {
		results[i].Value, results[i].Err = p.Of(arg).Read(c)
	}
	return results
}

// captureServices also returns the files that define the services.
func captureServices(c *step.Context) (s *scenario, definitions []string) {
	s = newScenario("Services are running")
	names, err := serviceNames.Of("running").Read(c)
	if err != nil {
		s.note("no services: %v", err)
	}
	var passing []string
	for i, r := range readAll(c, services, names) {
		switch name, found := names[i], r.Value; {
		case r.Err != nil || found.stateErr != nil:
			s.note("left out %s: %v", name, cmp.Or(r.Err, found.stateErr))
		case !found.running:
		case !found.enabled && slices.Contains([]string{"static", "transient", "generated", "enabled-runtime"}, found.enablement):
			passing = append(passing, name)
		default:
			s.add("the service %s should be running", name)
			if found.enabled {
				s.add("the service %s should be enabled", name)
			}
			definitions = append(definitions, found.definition)
		}
	}
	if passing != nil {
		s.note("left out, because they start on demand or with a session: %s", listed(passing))
	}
	return s, definitions
}

var ephemeralPorts = beginning.Of("/proc/sys/net/ipv4/ip_local_port_range", "64")

// capturePorts also returns the paths, under /proc, of the programs that listen.
func capturePorts(c *step.Context) (s *scenario, programs []string) {
	s = newScenario("Ports are listening")
	table, err := sockets.Of().Read(c)
	if err != nil {
		s.note("no ports: %v", err)
		return s, nil
	}
	// Without these facts, ports are written without their servers.
	holders, _ := socketHolders.Of().Read(c)
	running, _ := processes.Of(withArgs).Read(c)
	dynamic := portRange{first: 32768, last: 60999}
	if text, err := ephemeralPorts.Read(c); err == nil {
		_, _ = fmt.Sscan(text, &dynamic.first, &dynamic.last)
	}
	exposed := table.exposed()
	var rows []string
	for _, p := range slices.SortedFunc(maps.Keys(table), port.compare) {
		row := p.String()
		if dynamic.protocol = p.protocol; dynamic.has(p) {
			row = fmt.Sprintf("%d-%d/%s", dynamic.first, dynamic.last, p.protocol)
			s.note("ports in %s get no steps of their own, because the kernel hands them out at random", row)
		} else {
			programs = append(programs, s.addPort(p, table[p], holders, running)...)
		}
		if slices.Contains(exposed, p) && !slices.Contains(rows, row) {
			rows = append(rows, row)
		}
	}
	if rows != nil {
		width := len(slices.MaxFunc(rows, func(a, b string) int { return len(a) - len(b) }))
		text := "only these ports should be listening:"
		for _, row := range rows {
			text += fmt.Sprintf("\n| %-*s |", width, row)
		}
		s.Steps = append(s.Steps, text)
	}
	return s, programs
}

func (s *scenario) addPort(p port, found []listener, holders map[string][]string, running processTable) (programs []string) {
	subject := fmt.Sprint("port ", p.number)
	if p.protocol == "udp" {
		subject = "UDP " + subject
	}
	if slices.ContainsFunc(found, func(l listener) bool { return !l.address.IsLoopback() }) {
		s.add(subject + " should be listening")
	} else {
		bound := distinct(addresses(found, netip.Addr.String))
		s.add(subject+" should be listening only on %s"+strings.Repeat(", %s", len(bound)-1), bound...)
	}
	var common []string // the names of the processes that hold every listener
	for i, l := range found {
		var names []string
		for _, server := range running.among(holders[l.inode]) {
			if name, _ := server.fullName(); i == 0 || slices.Contains(common, name) {
				names = append(names, name)
			}
			programs = append(programs, "/proc/"+server.pid+"/exe")
		}
		common = distinct(names)
	}
	if len(common) > 1 { // systemd keeps the socket of a service that it has started on demand
		common = slices.DeleteFunc(common, func(name string) bool { return name == "systemd" })
	}
	if common == nil || strings.HasPrefix(common[0], "/") {
		s.note("no one program was seen to serve %s; seeing other users' takes --sudo", p)
	} else {
		s.add(subject+" should be served by %s", common[0])
	}
	return programs
}
