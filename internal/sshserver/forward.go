package sshserver

import (
	"context"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/crypto/ssh"
)

// forward serves a direct-tcpip channel. It reaches loopback only, and looks no name up.
func forward(ctx context.Context, opening ssh.NewChannel) {
	var to struct {
		Host       string
		Port       uint32
		Origin     string
		OriginPort uint32
	}
	if err := ssh.Unmarshal(opening.ExtraData(), &to); err != nil {
		_ = opening.Reject(ssh.ConnectionFailed, "malformed request")
		return
	}
	if strings.EqualFold(to.Host, "localhost") {
		to.Host = "127.0.0.1"
	}
	if !net.ParseIP(to.Host).IsLoopback() {
		_ = opening.Reject(ssh.Prohibited, "this server forwards to loopback only")
		return
	}
	var dialer net.Dialer
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(to.Host, strconv.Itoa(int(to.Port))))
	if err != nil {
		reason := err.Error()
		if errors.Is(err, syscall.ECONNREFUSED) {
			reason = "Connection refused" // as OpenSSH puts it
		}
		_ = opening.Reject(ssh.ConnectionFailed, reason)
		return
	}
	defer conn.Close()
	channel, requests, err := opening.Accept()
	if err != nil {
		return
	}
	defer channel.Close()
	closed := make(chan struct{})
	go func() {
		ssh.DiscardRequests(requests)
		close(closed)
	}()
	go func() {
		_, _ = io.Copy(conn, channel)
		_ = conn.(*net.TCPConn).CloseWrite()
		<-closed
		_ = conn.Close()
	}()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	_, _ = io.Copy(channel, conn)
}
