package reports

import (
	"bufio"
	"crypto/sha256"
	_ "embed" // for the page's parts
	"encoding/base64"
	"fmt"
	"strings"
)

var (
	//go:embed page/body.html
	pageBody string
	//go:embed page/style.css
	pageStyle string
	//go:embed page/lists.js
	listsScript string
	//go:embed page/grid.js
	gridScript string
)

// writeHTML writes one file that needs nothing else. Text from users and hosts is data that the script puts in
// text nodes, and the page's policy lets no other script run and nothing be fetched.
func writeHTML(w *bufio.Writer, r *Results) error {
	// A browser hashes what it parsed, in which a Windows checkout's line ends are gone.
	style, script := strings.ReplaceAll(pageStyle, "\r", ""), strings.ReplaceAll(listsScript+gridScript, "\r", "")
	problems := r.problems()
	fmt.Fprintf(w, `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src %s; script-src %s">
<title>%s</title>
<style>%s</style>
</head>
<body>
`, policyHash(style), policyHash(script), xmlAttr(strings.TrimSpace("Punchlist "+r.Environment)+": "+r.outcome(r.tally())), style)
	// Jenkins and some artifact stores forbid scripts; there the page is the console's summary.
	fmt.Fprintf(w, "<pre id=\"plain\">Scripts are off here. Download this file to see the whole report.\n%s</pre>\n%s",
		xmlText((&Console{}).summary(r, problems)), pageBody)
	fmt.Fprint(w, `<script type="application/json" id="data">`)
	j := newJSONWriter(w, true)
	writePageData(j, r, problems)
	fmt.Fprintf(w, "</script>\n<script>%s</script>\n</body>\n</html>\n", script)
	return j.err
}

func policyHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
