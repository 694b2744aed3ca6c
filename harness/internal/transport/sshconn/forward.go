package sshconn

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/crypto/ssh"
)

// silenceCheck is how long a host gets to show that it, unlike the peer it was asked to reach, still answers.
const silenceCheck = 5 * time.Second

// Dial opens a TCP connection from the host.
func (c *conn) Dial(ctx context.Context, address string) (net.Conn, error) {
	tunnel, err := c.tunnel(ctx, address)
	if err == nil {
		return &forwarded{Conn: withDeadlines(tunnel), host: c}, nil
	}
	if !errors.Is(err, context.DeadlineExceeded) {
		return nil, err
	}
	// Silence says something about the peer only if it is not the host's own.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), silenceCheck)
	defer cancel()
	if c.Ping(ctx) != nil {
		return nil, passing("check the host's load and the network", "the host stopped answering while it connected to %s", address)
	}
	return nil, unanswered(address)
}

// forwarded is a connection from the host to a peer.
type forwarded struct {
	net.Conn
	host *conn
}

// Read returns io.EOF only if the peer has closed. The library also returns it when the SSH connection dies,
// which would pass a cut answer off as whole; a host that still answers rules that out.
func (f *forwarded) Read(data []byte) (int, error) {
	n, err := f.Conn.Read(data)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), silenceCheck)
	defer cancel()
	// Slowness is no cause for doubt: on a connection that has died, the ping fails at once.
	if lost := f.host.Ping(ctx); errors.Is(lost, errLost) {
		return n, lost
	}
	return n, io.EOF
}

// tunnel opens a direct-tcpip channel.
func (c *conn) tunnel(ctx context.Context, address string) (ssh.Channel, error) {
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		return nil, permanent("give a host and a port", "%w", err)
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, permanent("a port is a number up to 65535", "address %s: bad port", address)
	}
	opened, err := c.open(ctx, "direct-tcpip", ssh.Marshal(struct {
		Host       string
		Port       uint32
		Origin     string
		OriginPort uint32
	}{host, uint32(port), "127.0.0.1", 65535}))
	if refused := refusal(err); refused != nil {
		return nil, explainRefusal(address, refused)
	}
	if err != nil {
		return nil, err
	}
	go ssh.DiscardRequests(opened.requests)
	return opened.Channel, nil
}

// explainRefusal goes by the server's words, since the protocol has one code for every failure to connect.
func explainRefusal(address string, refused *ssh.OpenChannelError) error {
	said := strings.ToLower(refused.Message)
	switch {
	case refused.Reason != ssh.ConnectionFailed:
		return permanent("allow it with AllowTcpForwarding and PermitOpen in sshd_config, and check the key's options in authorized_keys",
			"the SSH server forbids forwarding to %s", address)
	case strings.Contains(said, "connection refused"), strings.Contains(said, "actively refused"):
		return passing("check that something listens there", "connecting to %s: %w", address, syscall.ECONNREFUSED)
	case strings.Contains(said, "timed out"):
		return unanswered(address)
	}
	return passing("check that the name resolves on that host, and that it has a route there",
		"the SSH server could not connect to %s: %q", address, refused.Message)
}

func unanswered(address string) error {
	return passing("check the firewalls and security groups on the way", "connecting to %s: %w", address, os.ErrDeadlineExceeded)
}

// withDeadlines makes a stream a net.Conn whose deadlines work and whose Close never waits for the far end.
func withDeadlines(stream io.ReadWriteCloser) net.Conn {
	near, far := net.Pipe()
	go func() {
		_, _ = io.Copy(stream, far)
		_, _ = io.Copy(io.Discard, far) // when the peer has stopped reading, its last words must still arrive
		_ = stream.Close()
	}()
	go func() {
		_, _ = io.Copy(far, stream)
		_ = far.Close()
	}()
	return near
}
