package host

import (
	"fmt"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func sshdSteps() []step.Def {
	return []step.Def{{
		Phrase:  `the sshd setting {name} [for user {user}] [from {address}] should {comparison}`,
		Help:    "The value in effect, as `sshd -T` gives it: after defaults, Include and Match. It takes root.",
		Example: `Then the sshd setting "PermitRootLogin" should be "no"`,
		Check: func(a *step.Args) step.Judge {
			name, want := strings.ToLower(a.Name("name")), a.Comparison()
			var connection []string
			if a.Has("user") {
				connection = append(connection, "user="+validName(a, "user", a.Text("user"), ","))
			}
			if a.Has("address") {
				address := addressArg(a, a.Text("address")).String()
				connection = append(connection, "addr="+address, "host="+address)
			}
			subject := strings.Join(append([]string{"sshd"}, connection...), " ")
			return judging(sshdSettings.Need(a, strings.Join(connection, ",")), func(all map[string][]string) (step.Finding, error) {
				values := all[name]
				if values == nil {
					values = all[sshdRenamed[name]]
				}
				return sshdFinding(name, values, want).Track(subject, name, asSet(values)), nil
			})
		},
	}}
}

// sshdRenamed gives the name under which newer releases print a setting.
var sshdRenamed = map[string]string{
	"challengeresponseauthentication": "kbdinteractiveauthentication",
	"pubkeyacceptedkeytypes":          "pubkeyacceptedalgorithms",
	"hostbasedacceptedkeytypes":       "hostbasedacceptedalgorithms",
}

// sshdSettings tries -G, which needs no host keys, where -T fails. Older releases refuse a connection that is described only in part.
var sshdSettings = probe.One("sshd -T", `sshd -T ${1:+-C "$1"} || sshd -G ${1:+-C "$1"} 2>/dev/null ||
sshd -T -C "user=-,host=-,addr=0.0.0.0,laddr=0.0.0.0,lport=22${1:+,$1}" 2>/dev/null`, func(_ []string, a probe.Answer) (map[string][]string, error) {
	if a.Status != 0 {
		err := refused(a, "sshd cannot say what its settings are")
		if strings.Contains(a.Stderr, "no hostkeys") {
			err = step.WithHint(err, sudoHint)
		}
		return nil, err
	}
	all := map[string][]string{}
	for _, line := range lines(a.Stdout) {
		name, value, _ := strings.Cut(line, " ")
		name = strings.ToLower(name)
		all[name] = append(all[name], value)
	}
	if all["port"] == nil {
		return nil, garbled("sshd")
	}
	return all, nil
})

// sshdFinding compares a setting's values as one text. If only some of them meet the comparison, neither it nor its negation holds.
func sshdFinding(name string, values []string, want step.Comparison) step.Finding {
	if values == nil {
		return step.Absent(fmt.Sprintf("sshd has no value for %q: it is not set, or is not a setting", name))
	}
	f := want.Judge(strings.Join(values, " "))
	if name == "permitrootlogin" && strings.HasSuffix(values[0], "-password") { // two names for one value
		f.Holds = want.Judge("prohibit-password").Holds || want.Judge("without-password").Holds
	}
	if f.Holds || len(values) == 1 {
		return f
	}
	all, some := true, false
	for _, value := range values {
		one := want.Judge(value)
		all, some = all && one.Holds, some || one.Holds || one.Neither
	}
	return step.Finding{Holds: all, Neither: some && !all, Observed: phrase.Quote(strings.Join(values, " "))}
}
