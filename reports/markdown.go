package reports

import (
	"bufio"
	"fmt"
	"strings"
)

// GitHub refuses a job summary over 1 MiB, and a comment over 65,536 characters.
const (
	markdownProblems = 32 << 10 // bytes for the problems
	markdownSection  = 6 << 10  // and for each other list
)

// writeMarkdown puts all text from users and hosts in code, where no link, image, mention or HTML works.
func writeMarkdown(w *bufio.Writer, r *Results) error {
	fmt.Fprint(w, "## Punchlist")
	if r.Environment != "" {
		fmt.Fprint(w, " on ", codeSpan(r.Environment))
	}
	outcome, counts, _ := strings.Cut(r.Headline(), ":")
	fmt.Fprintf(w, "\n\n**%s**:%s, started %s.\n", outcome, counts, moment(r.Started))

	problems := r.problems()
	if len(problems) > 0 {
		fmt.Fprint(w, "\n### What is wrong\n")
	}
	fit(w, len(problems), markdownProblems, func(i int) string {
		p := problems[i]
		return fmt.Sprintf("\n**%s** %s\n\n%s", strings.ToUpper(string(p[0].Verdict)), codeSpan(p.title()), codeBlock(p.lines()))
	})
	for _, s := range r.sections() {
		fmt.Fprintf(w, "\n### %s\n\n", s.title)
		fit(w, len(s.lines), markdownSection, func(i int) string { return "- " + codeSpan(s.lines[i]) + "\n" })
	}
	return nil
}

// fit writes as many of n items as there is room for.
func fit(w *bufio.Writer, n, room int, item func(i int) string) {
	for i := range n {
		text := item(i)
		if room -= len(text); room < 0 {
			fmt.Fprintf(w, "\n… %s.\n", more(n-i))
			return
		}
		fmt.Fprint(w, text)
	}
}

func codeSpan(text string) string {
	text = cut(oneLine(text), 600)
	ticks := fence(text, 1)
	return ticks + " " + text + " " + ticks
}

func codeBlock(lines []string) string {
	text := cut(strings.Join(lines, "\n"), 6<<10)
	ticks := fence(text, 3)
	return ticks + "text\n" + text + "\n" + ticks + "\n"
}

// fence is a run of backticks longer than any in text.
func fence(text string, least int) string {
	run := 0
	for _, b := range []byte(text) {
		if run++; b != '`' {
			run = 0
		}
		least = max(least, run+1)
	}
	return strings.Repeat("`", least)
}
