package host

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type process struct {
	pid, parent string
	name        string // Linux cuts it to longestName
	state       string
	threads     string
	user        identity
	args        []string // never shown: they may hold secrets
}

const longestName = 15

// fullName undoes the cut, if the program or its script is among the first arguments.
func (p *process) fullName() (name string, sure bool) {
	if len(p.name) != longestName {
		return p.name, true
	}
	for _, arg := range p.args[:min(3, len(p.args))] {
		if base := path.Base(arg); strings.HasPrefix(base, p.name) {
			name, _, _ = strings.Cut(base, ": ") // a title, as in "name: worker"
			return name, true
		}
	}
	return p.name, false
}

func (p *process) named(want string) bool {
	name, sure := p.fullName()
	return want == name || want == p.name || !sure && strings.HasPrefix(want, name)
}

type processTable struct {
	byPID   map[string]*process // without zombies and our own
	byName  map[string][]*process
	partial bool // other users' processes are hidden
}

var errHiddenProcesses = step.WithHint(errors.New("other users' processes are hidden from this one (/proc is mounted with hidepid)"), sudoHint)

// withArgs asks processes for command lines too. Reading one can block on a stuck process, so only steps that need them do.
const withArgs = "args"

// Where there is no /proc, ps is made to print the same lines.
var processes = probe.One("processes", `if [ -r /proc/self/status ]; then
  read -r self rest </proc/self/stat; echo "$self"
  grep -asHE '^(Name|State|PPid|Uid|Threads):' /proc/[0-9]*/status
  stat -c '%n/status:User:%U' /proc/[0-9]* 2>/dev/null
  [ "$1" != args ] || grep -asH '' /proc/[0-9]*/cmdline
else
  echo $$
  ps -axww -o pid= -o ppid= -o uid= -o user= -o state= -o comm= | while read -r pid parent uid user state name; do
    for field in "Name:${name##*/}" "PPid:$parent" "Uid:$uid $uid" "User:$user" "State:$state"; do printf '/proc/%s/status:%s\n' "$pid" "$field"; done
  done
  [ "$1" != args ] || ps -axww -o pid= -o args= | while read -r pid args; do printf '/proc/%s/cmdline:%s\n' "$pid" "$args"; done
fi
echo end`, parseProcesses)

func parseProcesses(_ []string, a probe.Answer) (processTable, error) {
	out, err := complete(a, "cannot list processes")
	if err != nil {
		return processTable{}, err
	}
	self, out, _ := strings.Cut(out, "\n")
	all := map[string]*process{}
	for _, line := range lines(out) {
		source, value, _ := strings.Cut(line, ":")
		pid, file, _ := strings.Cut(strings.TrimPrefix(source, "/proc/"), "/")
		if !isNumber(pid) {
			return processTable{}, garbled("/proc")
		}
		if all[pid] == nil {
			all[pid] = &process{pid: pid}
		}
		all[pid].set(file, value)
	}
	if all[self] == nil || all[self].state == "" {
		return processTable{}, refused(a, "cannot list processes")
	}
	table := processTable{byPID: all, byName: map[string][]*process{}, partial: all["1"] == nil || all["1"].state == ""}
	dropOwn(all, self)
	for pid, p := range all {
		// A program whose first thread has ended shows as a zombie while the others work on.
		if p.state == "" || p.state == "X" || p.state == "Z" && (p.threads == "" || p.threads == "1") {
			delete(all, pid)
			continue
		}
		table.byName[cutName(p.name)] = append(table.byName[cutName(p.name)], p)
	}
	return table, nil
}

func cutName(name string) string { return name[:min(longestName, len(name))] }

func (p *process) set(file, value string) {
	if file == "cmdline" {
		p.args = append(p.args, strings.Split(strings.TrimRight(value, "\x00"), "\x00")...)
		return
	}
	field, value, _ := strings.Cut(value, ":")
	value = strings.TrimPrefix(value, "\t")
	switch field {
	case "Name":
		p.name = strings.ReplaceAll(value, `\\`, `\`)
	case "State":
		p.state = value[:min(1, len(value))]
	case "PPid":
		p.parent = value
	case "Threads":
		p.threads = value
	case "Uid":
		if ids := strings.Fields(value); len(ids) > 1 {
			p.user.id = ids[1] // the effective one
		}
	case "User":
		p.user = identityOf(p.user.id, value)
	}
}

// dropOwn removes the shells that run the probe, and all that they started.
func dropOwn(all map[string]*process, self string) {
	wrappers := []string{"sh", "dash", "bash", "ash", "ksh", "zsh", "csh", "tcsh", "fish", "busybox", "sudo"}
	top := all[self]
	for range len(all) {
		parent := all[top.parent]
		if parent == nil || parent.pid == "1" || !slices.Contains(wrappers, parent.name) {
			break
		}
		top = parent
	}
	children := map[string][]string{}
	for pid, p := range all {
		children[p.parent] = append(children[p.parent], pid)
	}
	for own := []string{top.pid}; len(own) > 0; own = own[1:] {
		if all[own[0]] != nil {
			delete(all, own[0])
			own = append(own, children[own[0]]...)
		}
	}
}
