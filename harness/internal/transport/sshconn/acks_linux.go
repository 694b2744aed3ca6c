package sshconn

import (
	"net"
	"syscall"
)

// promptAcks acknowledges what arrives at once. For a session with no terminal, sshd holds a small packet
// back until the one before is acknowledged, which Linux would otherwise put off for 40 ms.
func promptAcks(c *net.TCPConn) net.Conn {
	raw, err := c.SyscallConn()
	if err != nil {
		return c
	}
	return acking{c, raw}
}

type acking struct {
	net.Conn
	raw syscall.RawConn
}

func (a acking) Read(data []byte) (int, error) {
	// The kernel clears the option as it sees fit, and a failure costs only time.
	_ = a.raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) })
	return a.Conn.Read(data)
}
