package host

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
)

// port is a port of one protocol.
type port struct {
	number   int
	protocol string // tcp or udp
}

func (p port) String() string { return fmt.Sprintf("%d/%s", p.number, p.protocol) }

func (p port) compare(q port) int {
	return cmp.Or(cmp.Compare(p.protocol, q.protocol), p.number-q.number)
}

type listener struct {
	address netip.Addr
	inode   string
}

type socketTable map[port][]listener

// socketFiles leaves the kernel's tables in "$@". Those for IPv6 are missing where it is switched off.
const socketFiles = `set -- /proc/net/tcp /proc/net/udp
for f in /proc/net/tcp6 /proc/net/udp6; do [ ! -e $f ] || set -- "$@" $f; done
`

// sockets leaves connections out on the host, which may have a million. The first line shows the host's byte order,
// in which the kernel prints addresses, by the first two bytes of a program. The headers show that each table was read.
var sockets = probe.One("sockets", `if [ -d /proc/self ] || [ "$(uname)" = Linux ]; then
  od -An -tx2 -N2 /proc/self/exe 2>/dev/null || echo
  `+socketFiles+`grep -E 'local_address|:0000 (0A|07) ' "$@" || exit
else
  echo netstat; netstat -anl -p tcp && netstat -anl -p udp || exit
fi
echo end`, parseSockets)

func parseSockets(_ []string, a probe.Answer) (socketTable, error) {
	out, err := complete(a, "cannot list listening sockets")
	if err != nil {
		return nil, err
	}
	first, out, _ := strings.Cut(out, "\n")
	if first == "netstat" {
		return parseNetstat(out)
	}
	if !strings.Contains(out, "local_address") {
		return nil, garbled("/proc/net")
	}
	table := socketTable{}
	for _, line := range lines(out) {
		name, row, _ := strings.Cut(strings.TrimPrefix(line, "/proc/net/"), ":")
		f := strings.Fields(row)
		if len(f) > 1 && f[1] == "local_address" {
			continue
		}
		if len(f) < 10 {
			return nil, garbled("/proc/net")
		}
		local, ok := parseKernelAddress(f[1], strings.Contains(first, "7f45"))
		if !ok {
			return nil, garbled("/proc/net")
		}
		if protocol := strings.TrimSuffix(name, "6"); protocol == "tcp" && f[3] == "0A" || protocol == "udp" && f[3] == "07" {
			p := port{int(local.Port()), protocol}
			table[p] = append(table[p], listener{local.Addr(), f[9]})
		}
	}
	return table, nil
}

func parseKernelAddress(s string, bigEndian bool) (netip.AddrPort, bool) {
	host, number, _ := strings.Cut(s, ":")
	raw, hostErr := hex.DecodeString(host)
	n, portErr := strconv.ParseUint(number, 16, 16)
	if !bigEndian {
		for word := range slices.Chunk(raw, 4) {
			slices.Reverse(word)
		}
	}
	address, ok := netip.AddrFromSlice(raw)
	return netip.AddrPortFrom(address.Unmap(), uint16(n)), ok && hostErr == nil && portErr == nil
}

// parseNetstat reads the netstat of macOS and the BSDs, whose rows are like "tcp46 0 0 *.80 *.* LISTEN".
func parseNetstat(out string) (socketTable, error) {
	table := socketTable{}
	for _, line := range lines(out) {
		f := strings.Fields(line)
		if len(f) < 5 || f[4] != "*.*" || f[3] == "*.*" || !strings.HasPrefix(f[0], "udp") && !slices.Contains(f, "LISTEN") {
			continue
		}
		dot := strings.LastIndexByte(f[3], '.')
		number, err := strconv.ParseUint(f[3][dot+1:], 10, 16)
		if err != nil || dot < 0 || len(f[0]) < 3 {
			return nil, garbled("netstat")
		}
		p, family, hosts := port{int(number), f[0][:3]}, f[0][3:], []string{f[3][:dot]}
		if hosts[0] == "*" {
			hosts = map[string][]string{"": {"0.0.0.0"}, "4": {"0.0.0.0"}, "6": {"::"}, "46": {"0.0.0.0", "::"}}[family]
		}
		for _, host := range hosts {
			address, err := netip.ParseAddr(host)
			if err != nil {
				return nil, garbled("netstat")
			}
			table[p] = append(table[p], listener{address: address.WithZone("").Unmap()})
		}
	}
	return table, nil
}

// dualStack finds the ports whose listener on [::] takes IPv4 too, which /proc does not show. ss prints their address as *.
// Its older releases print ::: for both kinds, and those ports are left out.
var dualStack = probe.One("ss", `ss -6lntu && echo end`, func(_ []string, a probe.Answer) (map[port]bool, error) {
	out, err := complete(a, "ss failed")
	dual := map[port]bool{}
	for _, line := range lines(out) {
		if f := strings.Fields(line); len(f) > 4 {
			colon := strings.LastIndexByte(f[4], ':')
			host, _, _ := strings.Cut(f[4][:max(colon, 0)], "%")
			if number, err := strconv.Atoi(f[4][colon+1:]); err == nil && (host == "*" || host == "[::]") {
				p := port{number, f[0]}
				dual[p] = dual[p] || host == "*"
			}
		}
	}
	return dual, err
})

// socketHolders maps the inode of each listener to the processes that have it open, as far as this user may see.
var socketHolders = probe.One("socket holders", socketFiles+`ls -l /proc/self/fd /proc/[0-9]*/fd 2>/dev/null | awk '
FILENAME ~ /^\/proc\/net/ { if ($3 ~ /:0000$/) listening["socket:[" $10 "]"] = $10; next }
/^\/proc\// { split($0, part, "/"); pid = part[3]; next }
$NF in listening { print listening[$NF], pid }
END { if (pid != "") print "end" }' "$@" -`, func(_ []string, a probe.Answer) (map[string][]string, error) {
	out, err := complete(a, "cannot find out which processes hold sockets")
	holders := map[string][]string{}
	for _, line := range lines(out) {
		inode, pid, _ := strings.Cut(line, " ")
		holders[inode] = append(holders[inode], pid)
	}
	return holders, err
})
