package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/punchlist-dev/punchlist/harness/internal/plan"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// Capture describes a host, with the given paths on it, or a stack, or both, as a feature that passes there.
func (r *Run) Capture(ctx context.Context, paths []string, stack string) (feature string, status int, err error) {
	onHost := len(paths) > 0 || stack == "" || r.invocation.Flags.Named("host").IsSet()
	switch {
	case onHost && len(r.Config.Hosts) != 1:
		return "", ExitUsage, errors.New("capture needs one --host, or --stack")
	case onHost && r.parts.CaptureHost == nil, stack != "" && r.parts.CaptureStack == nil:
		return "", ExitUsage, errors.New("this program's vocabulary cannot capture that")
	}
	r.Config.Sandbox = false
	if err := r.loadVariables(); err != nil {
		return "", ExitUsage, r.masked(err)
	}
	w, err := r.openWorld()
	if err != nil {
		return "", ExitUsage, r.masked(err)
	}
	defer w.close()
	l := &lane{world: w}
	var sources []string
	if onHost {
		hosts, err := w.listedHosts()
		if err = cmp.Or(err, w.openSSH(), w.fillLogins(hosts)); err != nil {
			return "", ExitUsage, r.masked(err)
		}
		l.host, l.sudo, sources = w.reach(hosts[0]), w.sudoFor(hosts[0]), []string{hosts[0].Name}
		defer l.host.Close()
	}
	c := l.contextFor(ctx, plan.Empty(), &plan.Step{}, &step.Memory{})
	var ofHost, ofStack []step.Captured
	if onHost {
		ofHost, err = r.parts.CaptureHost(c, paths)
	}
	if err == nil && stack != "" {
		if err := w.aws.Verify(ctx); err != nil {
			return "", ExitUsage, r.masked(err)
		}
		ofStack, err = r.parts.CaptureStack(c, stack)
		sources = append(sources, "the stack "+stack)
	}
	if err != nil {
		return "", ExitError, r.masked(err)
	}
	feature = "Feature: " + oneLine(strings.Join(sources, " and ")) + "\n" + gherkin(ofHost, l.sudo) + gherkin(ofStack, "")
	if !strings.Contains(feature, "\n  Scenario: ") {
		return "", ExitError, r.masked(fmt.Errorf("found nothing to describe; name files with --path\n%s", feature))
	}
	return r.Mask(feature), ExitPassed, nil
}

func gherkin(scenarios []step.Captured, sudo string) string {
	var b strings.Builder
	for _, s := range scenarios {
		b.WriteString("\n")
		for _, note := range s.Notes {
			b.WriteString("  # " + oneLine(note) + "\n")
		}
		if len(s.Steps) == 0 {
			continue
		}
		b.WriteString("  Scenario: " + oneLine(s.Name) + "\n")
		if sudo != "" {
			b.WriteString("    Given I use sudo\n")
		}
		keyword := "Then"
		for _, text := range s.Steps {
			b.WriteString("    " + keyword + " " + strings.ReplaceAll(text, "\n", "\n      ") + "\n")
			keyword = "And"
		}
	}
	return b.String()
}

// oneLine keeps a host's text from starting a line of its own in the feature.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}
