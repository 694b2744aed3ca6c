package sshconfig

import (
	"context"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add("Host a* !b\n Port=2\n HostName %h.x\n ProxyJump u@[::1]:2,b\n IdentityFile \"~/a b\" # c")
	f.Add("Match final !user a,b\nProxyCommand nc %h %p\nServerAliveInterval 1m3\nUserKnownHostsFile ${HOME}/%C\nCiphers +a*")
	f.Fuzz(func(t *testing.T, text string) {
		lines, err := parse("file", text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "file:") {
				t.Errorf("no place in %q", err)
			}
			return
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel() // so that no command of a Match exec starts
		c := Config{files: [][]line{lines}, local: tokens{'u': "me", 'd': "/home/me"}, final: true, lookup: func(context.Context, string) bool { return false }}
		if h, err := c.Resolve(ended, Request{Host: "a"}); err == nil && (h.Port < 1 || h.Port > 65535 || h.User == "" || h.Network == "") {
			t.Errorf("unusable: %+v", h)
		}
	})
}
