package host

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func mountSteps() []step.Def {
	return []step.Def{{
		Phrase:  `{path} should be mounted [from {source}] [as {type}] [with option(s) {options:list}]`,
		Help:    "The path is a mount point itself. Of several mounts on it, the top one counts.",
		Example: `Then "/tmp" should be mounted as "tmpfs" with options "nodev", "noexec"`,
		Check:   mounted,
	}}
}

type mount struct {
	source, kind string
	options      []string
}

var mounts = probe.One("mounts", `cat /proc/self/mounts && echo end`, func(_ []string, a probe.Answer) (map[string]mount, error) {
	out, err := complete(a, "cannot list mounts")
	if err != nil {
		return nil, err
	}
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`, `\043`, "#").Replace
	all := map[string]mount{}
	for _, line := range lines(out) {
		f := strings.Split(line, " ")
		if len(f) < 6 {
			return nil, garbled("/proc/self/mounts")
		}
		all[unescape(f[1])] = mount{unescape(f[0]), f[2], strings.Split(f[3], ",")}
	}
	if len(all) == 0 {
		return nil, garbled("/proc/self/mounts")
	}
	return all, nil
})

func (m mount) has(option string) bool {
	if slices.Contains([]string{"exec", "suid", "dev"}, option) { // defaults, which the kernel does not list
		return !slices.Contains(m.options, "no"+option)
	}
	return slices.ContainsFunc(m.options, func(have string) bool { return have == option || strings.HasPrefix(have, option+"=") })
}

func mounted(a *step.Args) step.Judge {
	point, source, kind := needFile(a, pathArg(a)), a.Name("source"), a.Name("type")
	var options []string
	for _, some := range a.List("options") {
		for option := range strings.SplitSeq(some, ",") {
			options = append(options, validName(a, "mount option", strings.TrimSpace(option), ""))
		}
	}
	table, resolved := mounts.Need(a), readlink.Need(a, operand(point.path))
	subject := "mount " + point.path
	return func(c *step.Context) (step.Finding, error) {
		all, err := table.Read(c)
		if err != nil {
			return step.Finding{}, err
		}
		m, ok := all[path.Clean(point.path)]
		if !ok {
			// The path may lead to a mount point through links, which only a user who can reach it can tell.
			_, statErr := point.stat(c)
			l, err := resolved.Read(c)
			if m, ok = all[l.end]; !ok {
				f := step.Finding{Neither: source != "" || kind != "" || options != nil, Observed: fmt.Sprintf("%q is not a mount point", point.path)}
				return f.Track(subject, "type", "not mounted"), cmp.Or(statErr, err)
			}
		}
		missing := len(slices.DeleteFunc(slices.Clone(options), m.has))
		f := step.Finding{
			Holds:    (source == "" || source == m.source) && (kind == "" || kind == m.kind) && missing == 0,
			Neither:  missing > 0 && missing < len(options),
			Observed: fmt.Sprintf("mounted from %s as %s with %s", m.source, m.kind, strings.Join(m.options, ",")),
		}
		// Options with values hold sizes, descriptors and addresses, which differ from boot to boot.
		flags := slices.DeleteFunc(slices.Clone(m.options), func(option string) bool { return strings.Contains(option, "=") })
		return f.Track(subject, "type", m.kind).Track(subject, "options", asSet(flags)), nil
	}
}
