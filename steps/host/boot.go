package host

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/steps/host/internal/version"
)

func bootSteps() []step.Def {
	return []step.Def{{
		Phrase:  `cloud-init should have finished`,
		Help:    "In this boot, and without errors.",
		Example: `Then cloud-init should have finished within 5 minutes`,
		Check:   cloudInitFinished,
	}, {
		Phrase:  `the host should need a reboot`,
		Help:    "The package manager has asked for one, or a kernel newer than the running one is installed.",
		Example: `Then the host should not need a reboot`,
		Check: func(a *step.Args) step.Judge {
			return judging(rebootReason.Need(a), func(reason string) (step.Finding, error) {
				f := step.Finding{Holds: reason != "", Observed: cmp.Or(reason, "nothing asks for a reboot")}
				return f.Track("host", "needs a reboot", yesNo(f.Holds)), nil
			})
		},
	}}
}

// cloudInitFinished reads the result that cloud-init leaves under /run, because its own command takes seconds.
func cloudInitFinished(a *step.Args) step.Judge {
	result, disabled, config := needDocument(a, "/run/cloud-init/result.json"), needFile(a, "/run/cloud-init/disabled"), needFile(a, "/etc/cloud/cloud.cfg")
	return func(c *step.Context) (step.Finding, error) {
		data, finished, err := result.readIfThere(c)
		if err != nil {
			return step.Finding{}, err
		}
		if finished {
			return cloudInitResult(data)
		}
		off, offErr := disabled.stat(c)
		installed, err := config.stat(c)
		f := step.Finding{Observed: "it has not finished", Hint: `"within 5 minutes" at the end of the step waits for it`}
		switch {
		case off.kind != nothing:
			f = step.Finding{Neither: true, Final: true, Observed: "cloud-init is disabled"}
		case installed.kind == nothing:
			f = step.Finding{Neither: true, Final: true, Observed: "cloud-init is not installed"}
		}
		return f, cmp.Or(offErr, err)
	}
}

func cloudInitResult(data string) (step.Finding, error) {
	var result struct{ V1 struct{ Errors []string } }
	if err := json.Unmarshal([]byte(data), &result); err != nil || result.V1.Errors == nil {
		return step.Finding{}, garbled("cloud-init")
	}
	if problems := result.V1.Errors; len(problems) > 0 {
		return step.Finding{
			Neither: true, Final: true, Observed: "it ended with errors: " + strings.Join(problems, "; "),
			Hint: "on the host, see /var/log/cloud-init-output.log",
		}, nil
	}
	return step.Finding{Holds: true, Observed: "it finished without errors"}, nil
}

// rebootReason is empty when no reboot is needed. "quiet" comes from a host that has a way to ask for one and has not used it.
var rebootReason = probe.One("reboot", `uname -r || exit
for f in /run/reboot-required /var/run/reboot-required /run/reboot-needed; do [ ! -e $f ] || echo "asked $f exists"; done
for f in /lib/modules/*/kernel; do [ ! -d "$f" ] || { f=${f%/kernel}; echo "kernel ${f##*/}"; }; done
if [ -e /etc/debian_version ] || command -v zypper >/dev/null; then echo quiet
elif command -v needs-restarting >/dev/null; then
  if out=$(needs-restarting -r); then echo quiet
  else case $out in *'Reboot is required'*) echo 'asked needs-restarting says so';; *) exit 1;; esac
  fi
fi
echo end`, func(_ []string, a probe.Answer) (string, error) {
	out, err := complete(a, "cannot tell whether a reboot is needed")
	if err != nil {
		return "", err
	}
	running, out, _ := strings.Cut(out, "\n")
	known := false
	var kernels []string
	for _, line := range lines(out) {
		switch kind, detail, _ := strings.Cut(line, " "); kind {
		case "asked":
			return detail, nil
		case "kernel":
			kernels, known = append(kernels, detail), true
		case "quiet":
			known = true
		}
	}
	if !known {
		return "", errors.New("the host has no installed kernel, and no package manager that is known to ask for reboots")
	}
	return newerKernel(running, kernels), nil
})

// newerKernel compares only kernels of the running one's flavour, such as -aws or -generic.
func newerKernel(running string, installed []string) string {
	flavour := func(release string) string {
		return strings.Join(strings.FieldsFunc(release, func(r rune) bool { return !unicode.IsLetter(r) }), "")
	}
	for _, release := range installed {
		if order, _ := version.RPM.Compare(release, running); order > 0 && flavour(release) == flavour(running) { // any text is an rpm version
			return fmt.Sprintf("kernel %s is installed, and %s is running", release, running)
		}
	}
	if installed != nil && !slices.Contains(installed, running) {
		return fmt.Sprintf("the running kernel, %s, is no longer installed", running)
	}
	return ""
}
