package web

import "testing"

func TestProxy(t *testing.T) {
	known{
		{passes, `Then the URL "http://far.invalid/" should return 200`, ""},
		{errs, `Then the URL "http://far.invalid/status/502" should not return 500`, "may be that of the proxy"},
		{errs, `Then the URL "https://far.invalid/" should not return 500`, "NO_PROXY"},
		{passes, "Then the URL \"$SITE/status/502\" should return 502 with:\n|Host|far.invalid|", ""},
	}.run(t, here, "$SITE", startSite(t))
}
