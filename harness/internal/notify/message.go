package notify

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/reports"
)

// message is the payload of Slack's incoming webhooks, which Mattermost and Rocket.Chat take too.
type message struct {
	Text        string `json:"text"`
	UnfurlLinks bool   `json:"unfurl_links"`
	UnfurlMedia bool   `json:"unfurl_media"`
}

// compose puts all text from users and hosts in one code block, from which it cannot mention, link or format.
func compose(r *reports.Results) message {
	const room, longest = 3000, 300 // Slack splits a message at 4,000 characters
	escape := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "`", "'")
	var block strings.Builder
	add := func(line string) {
		if letters := []rune(line); len(letters) > longest {
			line = string(letters[:longest]) + "…"
		}
		block.WriteString(escape.Replace(line) + "\n")
	}
	if r.Environment != "" {
		add("environment " + strconv.Quote(r.Environment))
	}
	for i, change := range r.Drift.Changes {
		before := block.String()
		if add(change.String()); block.Len() > room {
			block.Reset()
			fmt.Fprintf(&block, "%sand %d more, in the report\n", before, len(r.Drift.Changes)-i)
			break
		}
	}
	since := r.Drift.Baseline.UTC().Format("2006-01-02 15:04 UTC")
	return message{Text: fmt.Sprintf("Punchlist found drift since %s\n%s\n```\n%s```", since, r.Headline(), block.String())}
}
