package reports

import (
	"cmp"
	"fmt"
	"strings"
)

// Explain says in plain text what is wrong with a case, or why it was skipped.
func (c *Case) Explain() string {
	const mostOffenders = 200
	head := fmt.Sprintf("%s on %s: %s%s", c.Verdict, c.Target, c.Name, c.age())
	lines := []string{logLine(head)}
	if c.Verdict == Skipped && c.Reason != "" {
		lines = append(lines, field("reason", c.Reason)...)
	}
	return strings.Join(append(lines, c.explain(mostOffenders)...), "\n")
}

func (c *Case) age() string {
	if c.Since.IsZero() {
		return ""
	}
	return ", failing since " + moment(c.Since)
}

// explain gives each wrong step with its place and what it found.
func (c *Case) explain(mostOffenders int) []string {
	var lines []string
	for _, s := range c.wrongSteps() {
		lines = append(lines, logLine(strings.TrimSpace(place(c.File, cmp.Or(s.Line, c.Line))+"  "+s.phrase())))
		lines = append(lines, s.findings(mostOffenders)...)
	}
	return lines
}

func (s *Step) phrase() string {
	return strings.TrimSpace(strings.TrimSpace(s.Keyword) + " " + s.Text)
}

func (s *Step) findings(mostOffenders int) []string {
	observed := "observed"
	if s.Verdict == Error {
		observed = "error"
	}
	lines := append(field("expected", s.Expected), field(observed, s.Observed)...)
	for _, o := range atMost(s.offenders(), mostOffenders) {
		lines = append(lines, logLine("    - "+o))
	}
	return append(lines, field("hint", s.Hint)...)
}

func (s *Step) offenders() []string {
	lines := make([]string, len(s.Offenders))
	for i, o := range s.Offenders {
		if lines[i] = o.Resource; o.Problem != "" {
			lines[i] += ": " + o.Problem
		}
		if o.Waived {
			lines[i] += " (waived)"
		}
	}
	return lines
}

// field lays out a labelled value. A bar leads its further lines, so that none can pass for one of ours.
func field(label, value string) []string {
	if value == "" {
		return nil
	}
	lines := strings.Split(strings.TrimRight(visible(value), "\n"), "\n")
	lead := fmt.Sprintf("  %-9s ", label+":")
	for i, line := range lines {
		lines[i], lead = defuse(lead+line), "          | "
	}
	return lines
}

// message is the gist of a case in one short line.
func (c *Case) message() string {
	const longest = 300
	if c.Verdict == Skipped {
		return c.Reason
	}
	s := c.wrongSteps()[0]
	text, _, _ := strings.Cut(s.Text, "\n")
	if seen, _, _ := strings.Cut(s.Observed, "\n"); seen != "" {
		text = cut(text, longest) + ": " + cut(seen, longest)
	}
	return text
}
