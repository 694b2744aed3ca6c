package host

import (
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/steps/host/internal/version"
)

func packageSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the package {name} should be installed [at version {version}]`,
		Help:    `By dpkg, rpm or apk, in its own order of versions. A version is like "1.22.1", "1.22.*" or ">= 1.22, < 2".`,
		Example: `Then the package "nginx" should be installed at version ">= 1.22, < 2"`,
		Check:   func(a *step.Args) step.Judge { return packageInstalled(a, a.Text("name"), a.Name("version")) },
	}, {
		Phrase:  `these packages should be installed {table}`,
		Help:    `A name in each row, and perhaps a version. With "should not", none of them may be.`,
		Example: "Then these packages should be installed:\n  | package | version |\n  | nginx   | >= 1.22 |\n  | openssl |         |",
		Check: func(a *step.Args) step.Judge {
			return everyRow(a, tableRows(a, 2, "package", "name"), func(row []string) step.Judge { return packageInstalled(a, row[0], row[1]) })
		},
	}}
}

// constraintArg reads a constraint that may have been left out.
func constraintArg(a *step.Args, text string) version.Constraint {
	if text == "" {
		return nil
	}
	c, err := version.Parse(text)
	if err != nil {
		a.Reject("%v", err)
	}
	return c
}

func packageInstalled(a *step.Args, spec, constraint string) step.Judge {
	name, arch, _ := strings.Cut(spec, ":")
	want := constraintArg(a, constraint)
	validName(a, "package", spec, `*?[\ /=<>,`)
	return judging(packages.Need(a, validName(a, "package", name, "")), func(found []installation) (step.Finding, error) {
		if arch != "" {
			found = slices.DeleteFunc(slices.Clone(found), func(i installation) bool { return i.arch != arch })
		}
		return installedAt("package "+spec, found, want)
	})
}

// installedAt holds when any of the installed versions is wanted.
func installedAt(subject string, found []installation, want version.Constraint) (step.Finding, error) {
	f := step.Finding{Observed: "not installed"}
	var versions []string
	for _, i := range found {
		if i.flaw != "" {
			f.Observed = "not installed: " + i.version + " is " + i.flaw
			continue
		}
		allowed, err := want.Allows(i.scheme, i.version)
		if err != nil {
			return f, err
		}
		f.Holds, versions = f.Holds || allowed, append(versions, i.version)
	}
	if versions == nil {
		return f.Track(subject, "version", "not installed"), nil
	}
	f.Observed = "installed at " + listed(versions)
	return f.Track(subject, "version", asSet(versions)), nil
}
