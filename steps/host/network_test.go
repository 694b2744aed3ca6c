package host

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
)

var networkFixture = fixture{rows: []steptest.Row{
	row(`the interface "lo" should have MTU 65536`, `the interface "eth9" should exist`),
	row(`the interface "lo" should have the address "127.0.0.1"`, `the interface "lo" should have an address in "10.0.0.0/8"`),
}}

func TestInterfaces(t *testing.T) {
	l := debian(t)
	change(t, l, "ip link add spare0 type bridge", "ip link delete spare0")
	expect(t, as(l, "guest"),
		yes(`the interface "lo" should be up`, ""),
		no(`the interface "spare0" should be up`, "down"),
		no(`the interface "lo" should have an MTU of 1500`, "65536"),
		neither(`the interface "eth9" should be up`, "there is no interface"),
		yes(`the interface "lo" should have an address in "127.0.0.0/24"`, ""),
		no(`the interface "lo" should have the address "127.0.0.1/24"`, "127.0.0.1/8"),
		no(`the interface "spare0" should have the address "::1"`, ""),
	)
}
