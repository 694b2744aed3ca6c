package reports

import (
	"bufio"
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

var xmlEscaper = sync.OnceValue(func() *strings.Replacer {
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")
})

func xmlText(s string) string { return xmlEscaper().Replace(visible(s)) }

func xmlAttr(s string) string { return xmlEscaper().Replace(oneLine(s)) }

func writeJUnit(w *bufio.Writer, r *Results) error {
	features := r.features()
	var all tally
	tallies, times := make([]tally, len(features)), make([]time.Duration, len(features))
	for i, cases := range features {
		for _, c := range cases {
			all.add(c)
			tallies[i].add(c)
			times[i] += c.Duration
		}
	}
	fmt.Fprintf(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"punchlist\" %s>\n", junitCounts(all, r.Duration))
	names := uniqueNames(features)
	for i, cases := range features {
		fmt.Fprintf(w, "  <testsuite name=\"%s\" %s timestamp=\"%s\">\n",
			xmlAttr(cases[0].featureName()), junitCounts(tallies[i], times[i]), r.Started.UTC().Format("2006-01-02T15:04:05"))
		for _, c := range cases {
			writeTestCase(w, c, names[c.scenario()])
		}
		fmt.Fprint(w, "  </testsuite>\n")
	}
	fmt.Fprint(w, "</testsuites>\n")
	return nil
}

func junitCounts(t tally, d time.Duration) string {
	return fmt.Sprintf(`tests="%d" failures="%d" errors="%d" skipped="%d" time="%.3f"`, t.total(), t.failed, t.errors, t.skipped, d.Seconds())
}

func writeTestCase(w *bufio.Writer, c *Case, name string) {
	fmt.Fprintf(w, `    <testcase name="%s" classname="%s.%s" time="%.3f"`, xmlAttr(name), xmlAttr(c.featureName()), xmlAttr(c.Target), c.Duration.Seconds())
	if c.File != "" {
		fmt.Fprintf(w, ` file="%s" line="%d"`, xmlAttr(filepath.ToSlash(c.File)), c.Line)
	}
	element := "error"
	switch c.Verdict {
	case Passed:
		fmt.Fprint(w, "/>\n")
		return
	case Failed:
		element = "failure"
	case Skipped:
		element = "skipped"
	}
	fmt.Fprintf(w, ">\n      <%s message=\"%s\">%s</%[1]s>\n    </testcase>\n", element, xmlAttr(c.message()), xmlText(c.Explain()))
}

func (c *Case) featureName() string { return cmp.Or(c.Feature, c.File, "Punchlist") }

// uniqueNames numbers scenarios that share their name and their feature's: CI systems would show only one.
func uniqueNames(features [][]*Case) map[scenarioKey]string {
	names, taken, repeats := map[scenarioKey]string{}, map[[2]string]bool{}, map[[2]string]int{}
	for _, cases := range features {
		for _, c := range cases {
			if _, named := names[c.scenario()]; named {
				continue
			}
			plain := [2]string{c.featureName(), cmp.Or(c.Name, "Scenario")}
			key := plain
			for taken[key] {
				repeats[plain]++
				key[1] = fmt.Sprintf("%s (%d)", plain[1], repeats[plain]+1)
			}
			names[c.scenario()], taken[key] = key[1], true
		}
	}
	return names
}
