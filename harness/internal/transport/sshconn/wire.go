package sshconn

import (
	"bytes"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
)

// wire watches a stream for what the library's errors leave out: what the server first said, and whether it hung up.
type wire struct {
	net.Conn
	greeting head
	broken   atomic.Bool
}

func (w *wire) Read(data []byte) (int, error) {
	n, err := w.Conn.Read(data)
	_, _ = w.greeting.Write(data[:n])
	if err != nil {
		w.broken.Store(true)
	}
	return n, err
}

func (w *wire) introduced() bool {
	return bytes.Contains(append([]byte("\n"), w.greeting.bytes()...), []byte("\nSSH-"))
}

// remarks is for the end of an error's message.
func (w *wire) remarks() (text string) {
	if said, _, _ := bytes.Cut(w.greeting.bytes(), []byte("\n")); len(said) > 0 && !w.introduced() {
		text = fmt.Sprintf("; it said %.100q", bytes.TrimSpace(said))
	}
	if p, ok := w.Conn.(*proxy); ok && len(p.stderr.bytes()) > 0 {
		text += fmt.Sprintf("; the proxy command said %q", bytes.TrimSpace(p.stderr.bytes()))
	}
	return text
}

// head keeps the start of what is written to it.
type head struct {
	mu   sync.Mutex
	kept []byte
}

func (h *head) Write(data []byte) (int, error) {
	const most = 1024
	h.mu.Lock()
	defer h.mu.Unlock()
	h.kept = append(h.kept, data[:min(len(data), most-len(h.kept))]...)
	return len(data), nil
}

func (h *head) bytes() []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return bytes.Clone(h.kept)
}
