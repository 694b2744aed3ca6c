package host

import (
	"encoding/json"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/steps/host/internal/version"
)

func languageSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the (gem | pip package | npm package) {name} should be installed [at version {version}]`,
		Help:    "As the gem, pip or npm on the host's PATH lists it; for npm, among the global packages.",
		Example: `Then the pip package "boto3" should be installed at version ">= 1.34"`,
		Check: func(a *step.Args) step.Judge {
			name, want := a.Name("name"), constraintArg(a, a.Name("version"))
			list, subject := gems, "gem "+name
			switch {
			case a.Said("pip"):
				list, subject, name = pipPackages, "pip package "+name, pipName(name)
			case a.Said("npm"):
				list, subject = npmPackages, "npm package "+name
			}
			return judging(list.Need(a), func(all libraries) (step.Finding, error) { return installedAt(subject, all[name], want) })
		},
	}}
}

type libraries map[string][]installation

// gems reads lines like "json (2.7.1 x86_64-linux, default: 2.6.3)".
var gems = probe.One("gem", `gem list --local --no-details --versions && echo end`, func(_ []string, a probe.Answer) (libraries, error) {
	out, err := complete(a, "cannot list gems")
	if err != nil {
		return nil, err
	}
	all := libraries{}
	for _, line := range lines(out) {
		name, versions, ok := strings.Cut(strings.TrimSuffix(line, ")"), " (")
		if !ok {
			continue // a heading
		}
		for each := range strings.SplitSeq(versions, ", ") {
			number, _, _ := strings.Cut(strings.TrimPrefix(each, "default: "), " ")
			all[name] = append(all[name], installation{scheme: version.Gem, version: number})
		}
	}
	if len(all) == 0 { // Ruby itself comes with some
		return nil, garbled("gem")
	}
	return all, nil
})

// pipPackages leaves the login folder, from which Python would import, and keeps pip from the network and from writing.
var pipPackages = probe.One("pip", `cd / || exit
export PYTHONDONTWRITEBYTECODE=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_CACHE_DIR=1
for pip in pip3 pip 'python3 -m pip'; do ! command -v ${pip%% *} >/dev/null || break; done
$pip list --format=json`, func(_ []string, a probe.Answer) (libraries, error) {
	var list []struct{ Name, Version string }
	if a.Status != 0 || json.Unmarshal([]byte(a.Stdout), &list) != nil || list == nil {
		return nil, refused(a, "cannot list pip packages")
	}
	all := libraries{}
	for _, p := range list {
		all[pipName(p.Name)] = append(all[pipName(p.Name)], installation{scheme: version.Python, version: p.Version})
	}
	return all, nil
})

// pipName normalises a name as Python's packaging does.
func pipName(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune("-_.", r) }), "-")
}

// npmPackages names a cache folder that exists, and has npm write no log, so that nothing is left in the user's home.
// `npm ls` also fails for an unmet dependency, and then still lists the rest.
var npmPackages = probe.One("npm", `npm ls --global --depth=0 --json --no-update-notifier --logs-max=0 --cache=/dev/null`,
	func(_ []string, a probe.Answer) (libraries, error) {
		var tree *struct {
			Dependencies map[string]struct{ Version string }
		}
		if json.Unmarshal([]byte(a.Stdout), &tree) != nil || tree == nil || a.Status != 0 && len(tree.Dependencies) == 0 {
			return nil, refused(a, "cannot list npm packages")
		}
		all := libraries{}
		for name, p := range tree.Dependencies {
			found := installation{scheme: version.Semver, version: p.Version}
			if p.Version == "" {
				found.flaw = "broken"
			}
			all[name] = []installation{found}
		}
		return all, nil
	})
