package web

import (
	"encoding/binary"
	"io"
	"net"
	"strings"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

// serveDNS answers on one loopback port, over UDP and TCP, until the process ends.
func serveDNS() string {
	for {
		stream := must(net.Listen("tcp", "127.0.0.1:0"))
		packets, err := net.ListenPacket("udp", stream.Addr().String())
		if err != nil {
			_ = stream.Close()
			continue
		}
		go accept(stream, func(conn net.Conn) {
			var size uint16
			_ = binary.Read(conn, binary.BigEndian, &size)
			query, _ := io.ReadAll(io.LimitReader(conn, int64(size)))
			reply := answerDNS(query, true)
			_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...))
		})
		go func() {
			for buffer := make([]byte, 4096); ; {
				n, from, _ := packets.ReadFrom(buffer)
				if reply := answerDNS(buffer[:n], false); reply != nil {
					_, _ = packets.WriteTo(reply, from)
				}
			}
		}()
		return stream.Addr().String()
	}
}

// answerDNS behaves as the name's first label says. Every address that it gives is on the loopback.
func answerDNS(query []byte, overTCP bool) []byte {
	var m dnsmessage.Message
	if m.Unpack(query) != nil {
		return nil
	}
	m.Response, m.RecursionAvailable, m.Additionals = true, true, nil
	name, four := m.Questions[0].Name, m.Questions[0].Type == dnsmessage.TypeA
	record := func(body dnsmessage.ResourceBody) dnsmessage.Resource {
		return dnsmessage.Resource{Header: dnsmessage.ResourceHeader{Name: name, Class: dnsmessage.ClassINET}, Body: body}
	}
	address := func(last byte) {
		if four {
			m.Answers = append(m.Answers, record(&dnsmessage.AResource{A: [4]byte{127, 0, 0, last}}))
		}
	}
	alias := func(to string) {
		m.Answers = append(m.Answers, record(&dnsmessage.CNAMEResource{CNAME: dnsmessage.MustNewName(to)}))
		name = dnsmessage.MustNewName(to)
	}
	switch strings.TrimSuffix(name.String(), ".test.") {
	case "web", "twin":
		address(1)
	case "www":
		alias("web.test.")
		address(1)
	case "pool":
		address(2)
		address(200)
	case "six":
		if m.Questions[0].Type == dnsmessage.TypeAAAA {
			m.Answers = append(m.Answers, record(&dnsmessage.AAAAResource{AAAA: [16]byte{15: 1}}))
		}
	case "long":
		if m.Truncated = !overTCP; overTCP {
			address(1)
		}
	case "mail-only":
	case "half":
		if !four {
			m.RCode = dnsmessage.RCodeServerFailure
		}
	case "outside":
		m.Authoritative, m.RecursionAvailable = true, false
		alias("cdn.test.")
	case "delegated":
		m.RecursionAvailable = false
		m.Authorities = append(m.Authorities, record(&dnsmessage.NSResource{NS: dnsmessage.MustNewName("ns.test.")}))
	case "servfail":
		m.RCode = dnsmessage.RCodeServerFailure
	case "refused":
		m.RCode = dnsmessage.RCodeRefused
	case "silent":
		return nil
	default:
		m.RCode = dnsmessage.RCodeNameError
	}
	return must(m.Pack())
}

func TestName(t *testing.T) {
	const name = `Then the name `
	both := known{
		{passes, name + `"web.test" should resolve to "127.0.0.1"`, ""},
		{fails, name + `"web.test" should resolve to "127.0.0.10"`, "127.0.0.1"},
		{passes, name + `"six.test" should resolve to "0:0::1"`, ""},
		{passes, name + `"long.test" should resolve`, ""},
		{passes, name + `"www.test" should resolve to "WEB.test."`, "web.test, 127.0.0.1"},
		{passes, name + `"twin.test" should resolve to "web.test"`, ""},
		{passes, name + `"pool.test" should not resolve to "web.test"`, ""},
		{errs, name + `"pool.test" should not resolve to "servfail.test"`, ""},
		{passes, name + `"pool.test" should resolve to "127.0.0.0/24"`, ""},
		{fails, name + `"pool.test" should resolve to "127.0.0.0/25"`, ""},
		{fails, name + `"pool.test" should not resolve to "127.0.0.0/25"`, ""},

		{passes, name + `"missing.test" should not resolve`, "no address"},
		{passes, name + `"mail-only.test" should not resolve`, "no address"},
		{fails, name + `"missing.test" should not resolve to "127.0.0.1"`, "no address"},
		{errs, name + `"servfail.test" should not resolve`, ""},
		{errs, name + `"refused.test" should not resolve`, ""},
		{errs, name + `"half.test" should not resolve`, ""},
	}
	both.run(t, here)
	for i := range both {
		both[i].steps += ` using "$DNS"`
	}
	append(both, known{
		{passes, name + `"localhost" should not resolve using "$DNS"`, ""},
		{passes, name + `"outside.test" should resolve to "cdn.test" using "$DNS"`, ""},
		{errs, name + `"outside.test" should not resolve using "$DNS"`, "another server"},
		{errs, name + `"delegated.test" should not resolve using "$DNS"`, "another server"},
		{errs, name + `"web.test" should not resolve using "$CLOSED"`, "refused"},
	}...).run(t, here)

	known{
		{errs, name + `"silent.test" should not resolve`, ""},
		{errs, name + `"silent.test" should not resolve using "$DNS"`, "no answer within 300ms"},
		{errs, `Then the address "silent.test:1" should not be reachable`, "silent.test"},
	}.run(t, impatient)
}
