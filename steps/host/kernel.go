package host

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func kernelSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the kernel parameter {name} should {comparison}`,
		Help:    "The value in force, named as for sysctl. Several numbers have one space between them.",
		Example: `Then the kernel parameter "net.ipv4.ip_forward" should be 0`,
		Check:   kernelParameter,
	}, {
		Phrase:  `the kernel module {name} should be loaded`,
		Help:    "One that is built into the kernel counts as loaded.",
		Example: `Then the kernel module "br_netfilter" should be loaded`,
		Check: func(a *step.Args) step.Judge {
			name := strings.ReplaceAll(validName(a, "module", a.Text("name"), "/*?[ ."), "-", "_")
			return judging(modules.Need(a), func(states map[string]string) (step.Finding, error) {
				state := cmp.Or(states[name], "not loaded")
				return step.Finding{Holds: states[name] != "", Observed: state}.Track("kernel module "+name, "state", state), nil
			})
		},
	}}
}

// counters are the parameters that change by themselves.
var counters = []string{
	"fs/aio-nr", "fs/dentry-state", "fs/file-nr", "fs/inode-nr", "fs/inode-state", "kernel/ns_last_pid", "kernel/pty/nr",
	"kernel/random/boot_id", "kernel/random/entropy_avail", "kernel/random/uuid", "net/netfilter/nf_conntrack_count",
}

func kernelParameter(a *step.Args) step.Judge {
	name, want := validName(a, "kernel parameter", a.Text("name"), "*?[ ="), a.Comparison()
	file := name
	// As in sysctl.d: when the first separator is a dot, dots and slashes change places, which allows for eth0/100.
	if i := strings.IndexAny(name, "./"); i >= 0 && name[i] == '.' {
		file = strings.NewReplacer(".", "/", "/", ".").Replace(name)
	}
	if !fs.ValidPath(file) {
		a.Reject(`%q is not the name of a kernel parameter, such as "net.ipv4.ip_forward"`, name)
	}
	doc, mounted := needDocument(a, "/proc/sys/"+file), needFile(a, "/proc/sys/kernel")
	return func(c *step.Context) (step.Finding, error) {
		data, there, err := doc.readIfThere(c)
		if err != nil {
			return step.Finding{}, err
		}
		if !there {
			info, err := mounted.stat(c)
			if err == nil && info.kind == nothing {
				err = errors.New("the host has no /proc/sys")
			}
			return step.Absent(fmt.Sprintf("the kernel has no parameter %q", name)), err
		}
		value := strings.Join(strings.Fields(data), " ")
		if slices.Contains(counters, file) {
			return want.Judge(value), nil
		}
		return want.Judge(value).Track("kernel parameter "+name, "value", value), nil
	}
}

// modules prints the lines of /proc/modules, which a kernel without loadable modules lacks, and then paths of what is built in.
var modules = probe.One("modules", `[ -r /proc/modules ] || [ -d /sys/module/kernel ] || { echo 'the host has neither /proc/modules nor /sys/module' >&2; exit 1; }
read -r release </proc/sys/kernel/osrelease || exit
[ ! -e /proc/modules ] || cat /proc/modules || exit
f=/lib/modules/$release/modules.builtin
[ ! -s "$f" ] || { out=$(cat "$f") && [ -n "$out" ] && printf '%s\n' "$out"; } || exit
for f in /sys/module/*; do echo "$f"; done
echo end`, func(_ []string, a probe.Answer) (map[string]string, error) {
	out, err := complete(a, "cannot list kernel modules")
	if err != nil {
		return nil, err
	}
	states := map[string]string{}
	for _, line := range lines(out) {
		name, _, _ := strings.Cut(line, " ")
		loadable := strings.Count(line, " ") >= 4
		switch name = strings.ReplaceAll(strings.TrimSuffix(path.Base(name), ".ko"), "-", "_"); {
		case loadable:
			states[name] = "loaded"
		case !strings.Contains(line, "/"):
			return nil, garbled("/proc/modules")
		case states[name] == "":
			states[name] = "built into the kernel"
		}
	}
	return states, nil
})
