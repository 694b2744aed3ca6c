// Package sshserver is a small SSH server on loopback that admits one throw-away key and runs commands in /bin/sh.
package sshserver

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"

	"golang.org/x/crypto/ssh"
)

// Options says how commands are run.
type Options struct {
	Dir string   // the commands' working folder
	Env []string // NAME=value pairs. Of this process's environment, commands inherit only PATH.
	// Exec stands in for /bin/sh, and returns the exit status. ctx ends when the client gives the session up.
	Exec func(ctx context.Context, command string, stdin io.Reader, stdout, stderr io.Writer) int
	// Version is the identification sent to clients, such as "SSH-2.0-OpenSSH_for_Windows_9.5".
	Version string
}

// Server is a running server. Any user name gets in with ClientKey.
type Server struct {
	Address   string
	Port      int
	ClientKey string // the private key, in PEM
	HostKey   string // as in authorized_keys

	options               Options
	config                *ssh.ServerConfig
	listener              net.Listener
	stop                  context.CancelFunc
	running               sync.WaitGroup
	connections, sessions atomic.Int64
}

// Start listens on a free port of 127.0.0.1.
func Start(options Options) (*Server, error) {
	host, err := NewKey()
	if err != nil {
		return nil, err
	}
	client, err := NewKey()
	if err != nil {
		return nil, err
	}
	config := &ssh.ServerConfig{
		ServerVersion: cmp.Or(options.Version, "SSH-2.0-punchlist_sandbox"),
		PublicKeyCallback: func(_ ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			if !bytes.Equal(key.Marshal(), client.Signer.PublicKey().Marshal()) {
				return nil, errors.New("not this server's client key")
			}
			return &ssh.Permissions{}, nil
		},
	}
	config.AddHostKey(host.Signer)
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{
		Address: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, ClientKey: client.Private, HostKey: host.Public,
		options: options, config: config, listener: listener, stop: stop,
	}
	s.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.running.Go(func() { s.serve(ctx, conn) })
		}
	})
	return s, nil
}

// Addr is the server's address and port.
func (s *Server) Addr() string { return net.JoinHostPort(s.Address, strconv.Itoa(s.Port)) }

// Connections counts the logins so far.
func (s *Server) Connections() int { return int(s.connections.Load()) }

// Sessions counts the commands started so far.
func (s *Server) Sessions() int { return int(s.sessions.Load()) }

// Close ends every connection and every command that still runs, and waits for them.
func (s *Server) Close() error {
	s.stop()
	err := s.listener.Close()
	s.running.Wait()
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	return err
}

func (s *Server) serve(ctx context.Context, raw net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = raw.Close() })
	_, channels, requests, err := ssh.NewServerConn(raw, s.config)
	if err != nil {
		return
	}
	s.connections.Add(1)
	go ssh.DiscardRequests(requests) // a refusal is the answer that a keep-alive expects
	for opening := range channels {
		switch opening.ChannelType() {
		case "session":
			s.running.Go(func() { s.session(ctx, opening) })
		case "direct-tcpip":
			s.running.Go(func() { forward(ctx, opening) })
		default:
			_ = opening.Reject(ssh.UnknownChannelType, "unknown channel type")
		}
	}
}

func (s *Server) session(ctx context.Context, opening ssh.NewChannel) {
	channel, requests, err := opening.Accept()
	if err != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	run := s.options.Exec
	if run == nil {
		run = s.shell
	}
	started := false
	for request := range requests {
		var exec struct{ Command string }
		ok := request.Type == "exec" && !started && ssh.Unmarshal(request.Payload, &exec) == nil
		_ = request.Reply(ok, nil)
		if !ok {
			continue
		}
		started = true
		s.sessions.Add(1)
		s.running.Go(func() {
			status := run(ctx, exec.Command, channel, channel, channel.Stderr())
			_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(struct{ Status uint32 }{uint32(status)}))
			_ = channel.Close()
		})
	}
}
