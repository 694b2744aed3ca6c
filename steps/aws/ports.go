package aws

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/step"
)

const lastPort = 65535

// portSpan is a range of ports of one protocol.
type portSpan struct {
	protocol string // "TCP" or "UDP"; in a rule also anyProtocol, or one without ports
	from, to int
}

const anyProtocol = "all traffic"

// ruleSpan reads the protocol and ports of a rule, as EC2 gives them.
func ruleSpan(protocol string, from, to *int32) portSpan {
	names := map[string]string{"-1": anyProtocol, "1": "ICMP", "6": "TCP", "17": "UDP", "58": "ICMPV6"}
	s := portSpan{cmp.Or(names[protocol], strings.ToUpper(protocol)), 0, lastPort}
	if s.protocol != anyProtocol && from != nil && to != nil && *from >= 0 {
		s.from, s.to = int(*from), int(*to)
	}
	return s
}

func (s portSpan) has(protocol string, port int) bool {
	return (s.protocol == protocol || s.protocol == anyProtocol) && s.from <= port && port <= s.to
}

func (s portSpan) String() string {
	switch ported := s.protocol == "TCP" || s.protocol == "UDP"; {
	case s.protocol == anyProtocol:
		return anyProtocol
	case !ported && s.from == 0 && s.to == lastPort:
		return "protocol " + s.protocol
	case !ported:
		return fmt.Sprintf("protocol %s type %d code %d", s.protocol, s.from, s.to)
	case s.from == s.to:
		return fmt.Sprintf("%s port %d", s.protocol, s.from)
	}
	return fmt.Sprintf("%s ports %d-%d", s.protocol, s.from, s.to)
}

// cut splits the span wherever one of the others starts or ends, so that they treat all ports of a piece alike.
func (s portSpan) cut(others []portSpan) []portSpan {
	edges := []int{s.from, s.to + 1}
	for _, other := range others {
		for _, edge := range []int{other.from, other.to + 1} {
			if other.protocol == s.protocol && s.from < edge && edge <= s.to {
				edges = append(edges, edge)
			}
		}
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	pieces := make([]portSpan, len(edges)-1)
	for i := range pieces {
		pieces[i] = portSpan{s.protocol, edges[i], edges[i+1] - 1}
	}
	return pieces
}

// portsPattern is the part of a phrase that portsArg reads.
const portsPattern = "[TCP | UDP | TCP or UDP] port(s) {ports:list}"

func portsArg(a *step.Args) []portSpan {
	var spans []portSpan
	text := strings.Join(a.List("ports"), ",")
	if a.Said("TCP") || !a.Said("UDP") {
		spans = parsePorts(a, text, "TCP")
	}
	if a.Said("UDP") {
		spans = append(spans, parsePorts(a, text, "UDP")...)
	}
	if len(spans) == 0 {
		a.Reject("the step names no port")
	}
	return spans
}

// portsTable reads rows of ports, each with its protocol in a second cell if need be. A header row is optional.
func portsTable(a *step.Args) []portSpan {
	var spans []portSpan
	for i, row := range a.Table() {
		switch {
		case len(row) == 0 || len(row) > 2:
			a.Reject("the table has %d columns, but takes a port and perhaps its protocol", len(row))
		case i > 0 || !slices.Contains([]string{"port", "ports"}, strings.ToLower(row[0])):
			spans = append(spans, parsePorts(a, row[0], cmp.Or(strings.Join(row[1:], ""), "TCP"))...)
		}
	}
	return spans
}

// parsePorts reads a list such as "443, 8000-8080, 53/udp", or "none".
func parsePorts(a *step.Args, list, protocol string) []portSpan {
	var spans []portSpan
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.TrimSpace(item); item == "" || strings.EqualFold(item, "none") {
			continue
		}
		ports, own, _ := strings.Cut(item, "/")
		first, last, isRange := strings.Cut(ports, "-")
		if !isRange {
			last = first
		}
		from, err1 := strconv.ParseUint(strings.TrimSpace(first), 10, 16)
		to, err2 := strconv.ParseUint(strings.TrimSpace(last), 10, 16)
		s := portSpan{strings.ToUpper(cmp.Or(own, protocol)), int(from), int(to)}
		if err1 != nil || err2 != nil || from > to {
			a.Reject("%q is not a port from 0 to %d, as in 443, 8000-8080 or 53/udp", item, lastPort)
		} else if s.protocol != "TCP" && s.protocol != "UDP" {
			a.Reject("the protocol %q is neither TCP nor UDP", cmp.Or(own, protocol))
		}
		spans = append(spans, s)
	}
	return spans
}
