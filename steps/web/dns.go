package web

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// resend is how long a query over UDP waits before it is sent again.
const resend = time.Second

// nameServer is asked directly. Go's resolver would answer from /etc/hosts first, and try search domains.
type nameServer struct {
	from    vantage
	address string
}

func (s nameServer) resolve(c *step.Context, name string) (got resolution) {
	for _, kind := range []dnsmessage.Type{dnsmessage.TypeA, dnsmessage.TypeAAAA} {
		reply, err := s.ask(c, name, kind)
		if timedOut(err) {
			err = fmt.Errorf("no answer within %s", c.Timeout)
		}
		if err != nil {
			return got.with(resolution{err: fmt.Errorf("asking %s about %s: %w", s.address, name, err)})
		}
		got = got.with(s.read(name, reply))
	}
	return got
}

func (s nameServer) ask(c *step.Context, name string, kind dnsmessage.Type) (reply dnsmessage.Message, err error) {
	question := dnsmessage.Question{Type: kind, Class: dnsmessage.ClassINET}
	if question.Name, err = dnsmessage.NewName(plainName(name) + "."); err != nil {
		return reply, err
	}
	query := dnsmessage.Message{
		Header:    dnsmessage.Header{ID: uint16(rand.Uint32()), RecursionDesired: true},
		Questions: []dnsmessage.Question{question},
	}
	packed, err := query.Pack()
	if err != nil {
		return reply, err
	}
	answers := func(data []byte) bool {
		reply = dnsmessage.Message{}
		err := reply.Unpack(data)
		return (err == nil || reply.Truncated) && reply.Response && reply.ID == query.ID
	}
	if !s.from.host { // SSH carries only TCP
		if err := s.overUDP(c, packed, answers); err != nil || !reply.Truncated {
			return reply, err
		}
	}
	err = s.overTCP(c, packed, answers)
	return reply, err
}

func (s nameServer) overUDP(c *step.Context, query []byte, answers func([]byte) bool) error {
	ctx, cancel := context.WithTimeout(c, c.Timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "udp", s.address)
	if err != nil {
		return err
	}
	return converse(ctx, conn, func(conn net.Conn) error {
		buffer := make([]byte, 4096)
		for {
			_, err := conn.Write(query)
			_ = conn.SetReadDeadline(time.Now().Add(resend))
			for err == nil {
				var n int
				if n, err = conn.Read(buffer); err == nil && answers(buffer[:n]) {
					return nil
				}
			}
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				return err
			}
		}
	})
}

func (s nameServer) overTCP(c *step.Context, query []byte, answers func([]byte) bool) error {
	return s.from.talk(c, s.address, func(conn net.Conn) error {
		if _, err := conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(query))), query...)); err != nil {
			return err
		}
		var size uint16
		if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
			return err
		}
		data := make([]byte, size)
		if _, err := io.ReadFull(conn, data); err != nil {
			return err
		}
		if !answers(data) {
			return errors.New("the answer is not DNS")
		}
		return nil
	})
}

// read takes a reply's addresses. That there are none counts only from a server that is in a position to know.
func (s nameServer) read(name string, reply dnsmessage.Message) (got resolution) {
	for _, record := range reply.Answers {
		switch body := record.Body.(type) {
		case *dnsmessage.AResource:
			got.addresses = append(got.addresses, netip.AddrFrom4(body.A))
		case *dnsmessage.AAAAResource:
			got.addresses = append(got.addresses, netip.AddrFrom16(body.AAAA))
		case *dnsmessage.CNAMEResource:
			got.aliases = append(got.aliases, plainName(body.CNAME.String()))
		}
	}
	cites := func(kind dnsmessage.Type) bool {
		return slices.ContainsFunc(reply.Authorities, func(r dnsmessage.Resource) bool { return r.Header.Type == kind })
	}
	switch {
	case reply.RCode == dnsmessage.RCodeNameError:
	case reply.RCode != dnsmessage.RCodeSuccess:
		got.err = fmt.Errorf("%s could not say whether %s exists: %s", s.address, name, strings.TrimPrefix(reply.RCode.String(), "RCode"))
	case len(got.addresses) > 0, cites(dnsmessage.TypeSOA):
	case reply.Authoritative && got.aliases == nil, reply.RecursionAvailable && !cites(dnsmessage.TypeNS):
	default:
		got.err = step.WithHint(fmt.Errorf("%s leaves the answer about %s to another server", s.address, name),
			"ask a recursive resolver, or the server of the zone that holds the address")
	}
	return got
}
