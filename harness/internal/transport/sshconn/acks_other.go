//go:build !linux

package sshconn

import "net"

func promptAcks(c *net.TCPConn) net.Conn { return c }
