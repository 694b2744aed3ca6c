package host

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type service struct {
	exists, running, enabled, masked bool

	state      string // in the manager's words
	stateErr   error  // why running is not known
	enablement string // in the manager's words
	definition string // the unit file or init script
	hint       string // where to look when it is not running
}

// chooseManager sets $manager. Being installed is not enough for systemd or OpenRC: it must have booted the host.
const chooseManager = `manager=
if [ -d /run/systemd/system ]; then manager=systemd
elif [ -e /run/openrc/softlevel ]; then manager=openrc
else for f in /etc/init.d/*; do if [ -f "$f" ] && [ -x "$f" ]; then manager=sysv; break; fi; done
fi
[ -n "$manager" ] || { echo 'the host has no service manager: neither systemd nor OpenRC is running, and there are no init scripts' >&2; exit 1; }
echo $manager
`

// services prints a block of properties for each name. One unit that systemctl refuses would end its answer for all, so then each is asked alone.
// An init script is run only if it knows "status": another might ignore its argument and start something.
var services = probe.Bulk("services", chooseManager+`if [ $manager = systemd ]; then
  show() { systemctl show -p Id -p LoadState -p ActiveState -p SubState -p UnitFileState -p WantedBy -p FragmentPath -p SourcePath -- "$@"; }
  if out=$(show "$@"); then printf '%s\n\n' "$out"
  else for s; do out=$(show "$s" 2>&1) || out="Error=$(printf %s "$out" | tr '\n' ' ')"; printf '%s\n\n' "$out"; done
  fi
else
  [ -x /etc/init.d ] || { echo '/etc/init.d: Permission denied' >&2; exit 1; }
  for s; do
    s=${s%.service}; f=/etc/init.d/$s
    echo "Manager=$manager"
    if [ -f "$f" ]; then
      printf 'Script=%s\n' "$f"
      if [ $manager = openrc ]; then out=$(rc-service "$s" status 2>&1); echo "Status=$?"; set -- /etc/runlevels/*/"$s"
      else
        if out=$(grep -E 'status|init-d-script' "$f" 2>&1); then out=$("$f" status 2>&1); echo "Status=$?"; fi
        set -- /etc/rc[2-5S].d/S[0-9][0-9]"$s" /etc/rc.d/rc[2-5].d/S[0-9][0-9]"$s"
      fi
      printf 'Said=%s\n' "$(printf %s "$out" | tr '\n' ' ')"
      for f; do case $f in */shutdown/*) ;; *) [ ! -e "$f" ] || echo Boot=yes;; esac; done
      for f in /etc/runlevels/*/ /etc/rc[2-5S].d; do [ ! -d "$f" ] || [ -r "$f" ] || echo "Error=$f: Permission denied"; done
    else
      for f in /etc/systemd/system/"$s".service /lib/systemd/system/"$s".service /etc/sv/"$s" /etc/service/"$s" /run/service/"$s"; do
        [ $manager = openrc ] || [ ! -e "$f" ] || printf 'Error=it has no init script, and %s is for a service manager that cannot be asked\n' "$f"
      done
    fi
    echo
  done
fi
echo end`, parseServices)

func parseServices(names []string, a probe.Answer) (map[string]probe.Result[service], error) {
	out, err := complete(a, "cannot ask about services")
	if err != nil {
		return nil, err
	}
	manager, out, _ := strings.Cut(out, "\n")
	blocks := strings.Split(strings.TrimSuffix(out, "\n\n"), "\n\n")
	if len(blocks) != len(names) {
		return nil, garbled(manager)
	}
	found := make(map[string]probe.Result[service], len(names))
	for i, block := range blocks {
		properties := map[string]string{}
		for _, line := range lines(block) {
			key, value, _ := strings.Cut(line, "=")
			properties[key] = value
		}
		var r probe.Result[service]
		switch problem, failed := properties["Error"]; {
		case failed:
			r.Err = hintIfDenied(fmt.Errorf("cannot ask about %q: %s", names[i], problem))
		case properties["LoadState"] != "" && properties["ActiveState"] != "":
			r.Value = systemdUnit(properties)
		case properties["Manager"] != "":
			r.Value = initScript(properties)
		default:
			r.Err = refused(a, fmt.Sprintf("%s said nothing about %q", manager, names[i]))
		}
		found[names[i]] = r
	}
	return found, nil
}

func systemdUnit(p map[string]string) service {
	active, load := p["ActiveState"], p["LoadState"]
	s := service{
		running:    active == "active" || active == "reloading" || active == "refreshing",
		masked:     load == "masked",
		state:      fmt.Sprintf("%s (%s)", active, p["SubState"]),
		enablement: cmp.Or(p["UnitFileState"], load),
		definition: cmp.Or(p["SourcePath"], p["FragmentPath"]),
		hint:       "on the host, see: journalctl -u " + p["Id"],
	}
	s.exists = load != "not-found" || s.running
	switch {
	case s.masked && !strings.HasPrefix(s.enablement, "masked"):
		s.enablement = "masked"
	case s.enablement == "generated" && strings.Contains(p["WantedBy"], ".target"):
		// This is how an init script with rc.d links looks.
		s.enabled, s.enablement = true, "generated, and started at boot"
	default:
		s.enabled = s.enablement == "enabled"
	}
	return s
}

// stoppedStates names the exit statuses of "status" that mean not running.
var stoppedStates = map[string]map[string]string{
	"sysv":   {"1": "dead, with a pid file", "2": "dead, with a lock file", "3": "stopped"},
	"openrc": {"3": "stopped", "4": "stopping", "8": "starting", "16": "inactive", "32": "crashed"},
}

func initScript(p map[string]string) service {
	s := service{exists: p["Script"] != "", enabled: p["Boot"] != "", enablement: "in no runlevel", definition: p["Script"]}
	if s.enabled {
		s.enablement = "enabled"
	}
	status, said := p["Status"], strings.TrimSpace(p["Said"])
	s.running, s.state = status == "0", stoppedStates[p["Manager"]][status]
	switch {
	case !s.exists:
	case isDenial(said):
		s.stateErr = step.WithHint(fmt.Errorf("%s status: %s", s.definition, said), sudoHint)
	case status == "" || strings.Contains(strings.ToLower(said), "usage"):
		s.stateErr = step.WithHint(errors.New(s.definition+` has no "status" action`), "check its process or its port instead")
	case s.running:
		s.state = "started"
	case s.state == "":
		s.stateErr = fmt.Errorf("%s status: %s (exit status %s)", s.definition, cmp.Or(said, "no message"), status)
	}
	return s
}

// serviceNames lists the services that are "failed", or that may be "running".
var serviceNames = probe.One("service list", chooseManager+`case $manager:$1 in
systemd:failed) systemctl list-units --type=service --state=failed --all --full --plain --no-legend;;
systemd:*) systemctl list-units --type=service --state=running --full --plain --no-legend;;
openrc:failed) rc-status --crashed || [ $? = 1 ] && { [ ! -d /run/openrc/failed ] || ls /run/openrc/failed; };;
openrc:*) ls /run/openrc/started;;
*:failed) echo 'init scripts keep no record of failures' >&2; false;;
*) for f in /etc/rc[2-5].d/S[0-9][0-9]*; do [ ! -e "$f" ] || printf '%s\n' "${f##*/S[0-9][0-9]}"; done;;
esac && echo end`, func(_ []string, a probe.Answer) ([]string, error) {
	out, err := complete(a, "cannot list services")
	if err != nil {
		return nil, err
	}
	manager, out, _ := strings.Cut(out, "\n")
	if out == "" && strings.Contains(strings.ToLower(a.Stderr), "ignoring") { // systemctl in a chroot, which exits with 0
		return nil, refused(a, "cannot list services")
	}
	var names []string
	for _, line := range lines(out) {
		unit, _, _ := strings.Cut(strings.TrimLeft(line, " *●"), " ")
		name, suffixed := strings.CutSuffix(unit, ".service")
		if manager == "systemd" && !suffixed {
			return nil, garbled("systemctl")
		}
		names = append(names, name)
	}
	return distinct(names), nil
})
