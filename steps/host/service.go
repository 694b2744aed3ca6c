package host

import (
	"fmt"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

func serviceSteps() []step.Def {
	one := func(verdict serviceVerdict) func(*step.Args) step.Judge {
		return func(a *step.Args) step.Judge { return judgeService(a, a.Text("name"), verdict) }
	}
	return []step.Def{{
		Phrase:  `the service {name} should be running`,
		Help:    "By systemd, OpenRC or the init script. A unit that waits to restart is not running.",
		Example: `Then the service "nginx" should be running`,
		Check:   one(isRunning),
	}, {
		Phrase:  `the service {name} should be enabled`,
		Help:    "It is set to start at boot. A static or masked unit is not.",
		Example: `Then the service "nginx" should be enabled`,
		Check:   one(isEnabled),
	}, {
		Phrase:  `the service {name} should exist`,
		Help:    "There is a unit or an init script of exactly this name, or an alias for one.",
		Example: `Then the service "telnet" should not exist`,
		Check: one(func(s service) (step.Finding, error) {
			return step.Finding{Holds: s.exists, Observed: "it exists, and is " + s.enablement}, nil
		}),
	}, {
		Phrase:  `the service {name} should be masked`,
		Help:    "systemd refuses to start it.",
		Example: `Then the service "rpcbind" should be masked`,
		Check: one(func(s service) (step.Finding, error) {
			return step.Finding{Holds: s.masked, Neither: !s.exists, Observed: s.enablement}, nil
		}),
	}, {
		Phrase:  `these services should be running|enabled {table}`,
		Help:    `One name in each row. With "should not", none of them may be.`,
		Example: "Then these services should be running:\n  | nginx |\n  | ssh   |",
		Check: func(a *step.Args) step.Judge {
			return everyRow(a, tableRows(a, 1, "service", "name"), func(row []string) step.Judge { return judgeService(a, row[0], runningOrEnabled(a)) })
		},
	}, {
		Phrase:  `the timer {name} should be active|enabled`,
		Help:    `A systemd timer, with or without its ".timer".`,
		Example: `Then the timer "logrotate" should be active`,
		Check: func(a *step.Args) step.Judge {
			return judgeService(a, strings.TrimSuffix(a.Name("name"), ".timer")+".timer", runningOrEnabled(a))
		},
	}, {
		Phrase:  `no service should have failed`,
		Help:    "systemd has no failed service, or OpenRC no failed or crashed one.",
		Example: `Then no service should have failed`,
		Check: func(a *step.Args) step.Judge {
			return judging(serviceNames.Need(a, "failed"), func(names []string) (step.Finding, error) {
				f := step.Finding{Holds: true, Observed: "none has failed"}
				if len(names) > 0 {
					f = step.Finding{Observed: "failed: " + listed(names)}
				}
				for _, name := range names {
					f.Offenders = append(f.Offenders, reports.Offender{Resource: name, Problem: "failed"})
				}
				return f.Track("services", "failed", asSet(names)), nil
			})
		},
	}}
}

type serviceVerdict func(service) (step.Finding, error)

func isRunning(s service) (step.Finding, error) {
	if s.running {
		s.hint = ""
	}
	return step.Finding{Holds: s.running, Observed: s.state, Hint: s.hint}, s.stateErr
}

func isEnabled(s service) (step.Finding, error) {
	return step.Finding{Holds: s.enabled, Observed: s.enablement}, nil
}

func runningOrEnabled(a *step.Args) serviceVerdict {
	if a.Said("enabled") {
		return isEnabled
	}
	return isRunning
}

func judgeService(a *step.Args, name string, verdict serviceVerdict) step.Judge {
	validName(a, "service", name, "/*?[ ")
	bare := strings.TrimSuffix(name, ".service")
	if strings.HasSuffix(bare, "@") {
		a.Reject("%q is a template; name one of its instances, as in %q", name, bare+"1")
	}
	noun := "service"
	if timer, ok := strings.CutSuffix(name, ".timer"); ok {
		noun, bare = "timer", timer
	}
	// A timer's service comes and goes, so whether one runs is tracked only where a step asks that.
	asksRunning := a.Said("running") || a.Said("active")
	return judging(services.Need(a, name), func(s service) (step.Finding, error) {
		f, err := verdict(s)
		subject := noun + " " + bare
		if !s.exists {
			f.Observed, f.Hint, s.enablement = fmt.Sprintf("there is no %s %q", noun, bare), "", "absent"
		}
		if asksRunning {
			f = f.Track(subject, "running", yesNo(s.running))
		}
		return f.Track(subject, "at boot", s.enablement), err
	})
}
