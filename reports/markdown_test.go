package reports

import (
	"fmt"
	"strings"
	"testing"
)

func TestMarkdown(t *testing.T) { golden(t, "summary.md", render(t, writeMarkdown, sample())) }

// outsideCode drops code spans and blocks: each ends at the next run of as many backticks.
func outsideCode(t *testing.T, text string) string {
	var plain strings.Builder
	open := 0
	for text != "" {
		run := len(text) - len(strings.TrimLeft(text, "`"))
		switch {
		case run == 0 && open == 0:
			plain.WriteByte(text[0])
		case open == 0:
			open = run
		case run > open:
			t.Fatalf("a fence of %d holds %d backticks", open, run)
		case run == open:
			open = 0
		}
		text = text[max(run, 1):]
	}
	return plain.String()
}

func TestHostileTextInMarkdownIsAllCode(t *testing.T) {
	got, want := outsideCode(t, render(t, writeMarkdown, hostile(nasty))), outsideCode(t, render(t, writeMarkdown, hostile("x")))
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestMarkdownFitsInAComment(t *testing.T) {
	r := fleet(1, 2000)
	for i := range r.Cases {
		r.Cases[i].Verdict, r.Cases[i].Reason = Failed, strings.Repeat("long ", 100)
		r.Notices = append(r.Notices, fmt.Sprint("notice ", i))
	}
	text := render(t, writeMarkdown, r)
	if contains(t, text, "more, in results.json", "### Notices"); len(text) > 65536 {
		t.Errorf("%d bytes", len(text))
	}
}
