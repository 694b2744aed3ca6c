package host

import (
	"fmt"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/probe"
	"github.com/punchlist-dev/punchlist/internal/step"
)

const sudoHint = "run with --sudo, or put `Given I use sudo` before this step"

// complete returns the output of a script whose last act, when all went well, is `echo end`.
// Without that mark a tool that prints nothing would read as an empty list.
func complete(a probe.Answer, what string) (string, error) {
	out, ok := strings.CutSuffix(a.Stdout, "end\n")
	if !ok || a.Status != 0 {
		return "", refused(a, what)
	}
	return out, nil
}

// refused is the error for a script that failed.
func refused(a probe.Answer, what string) error { return hintIfDenied(a.Unexpected(what)) }

func hintIfDenied(err error) error {
	if isDenial(err.Error()) {
		return step.WithHint(err, sudoHint)
	}
	return err
}

func isDenial(message string) bool {
	message = strings.ToLower(message)
	return slices.ContainsFunc([]string{"permission denied", "access denied", "not permitted", "privilege", "must be root", "must be suid"},
		func(sign string) bool { return strings.Contains(message, sign) })
}

// garbled is the error for output that is not in its tool's format. It does not quote the output, which may be a file's.
func garbled(tool string) error {
	return fmt.Errorf("%s gave an answer that is not in its usual form", tool)
}

// lines returns the lines of a text that are not empty.
func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

// distinct returns the values sorted, each once.
func distinct(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }

// asSet is the form in which a set is tracked.
func asSet(values []string) string { return strings.Join(distinct(values), "\n") }

// listed is the form in which a set is shown.
func listed(values []string) string { return strings.Join(distinct(values), ", ") }

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

func isNumber(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
