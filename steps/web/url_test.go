package web

import (
	"strings"
	"testing"
)

func TestURL(t *testing.T) {
	known{
		{fails, `Then the URL "$SITE/account" should return 200`, "302 Found, to $SITE/login"},
		{passes, `Then the URL "$SITE/account" should return 200 after redirects`, "from $SITE/login"},
		{passes, "Then the URL \"$SITE/account\" should return 200 with:\n|follow redirects|yes|", ""},
		{fails, `Then the URL "$SITE/loop" should not return 500 after redirects`, "more than 10 times"},
		{fails, `Then the URL "$SITE/to?http://$CLOSED/" should not return 500 after redirects`, "$CLOSED refused"},
		{passes, `Then the URL "$SITE/stream" should return 200`, ""},
		{passes, `Then the URL "$SITE/?q=a b" should return 200`, ""},

		{fails, `Then the URL "http://$CLOSED/" should return 200`, "refused the connection"},
		{fails, `Then the URL "http://$CLOSED/" should not return 500`, "refused the connection"},
		{fails, `Then the URL "http://$CLOSED/" should not redirect`, "refused the connection"},
		{fails, `Then the URL "http://$RUDE/" should not return 500`, "closed the connection"},
		{errs, `Then the URL "http://missing.test/" should not return 500`, "no such host"},
		{fails, `Then the URL "https://$PLAIN/" should not return 500`, "does not speak TLS"},

		{passes, `Then the URL "$SITE/account" should redirect`, ""},
		{passes, `Then the URL "$SITE/account" should redirect to "$SITE/login"`, ""},
		{passes, `Then the URL "$SITE/to?https://WEB.test:443" should redirect to "https://web.test/"`, ""},
		{fails, `Then the URL "$SITE/to?https://web.test/a" should redirect to "https://web.test/"`, "to https://web.test/a"},
		{fails, `Then the URL "$SITE/to?http://web.test/" should redirect to "https://web.test/"`, ""},
		{fails, `Then the URL "$SITE/to?https://web.test/login" should redirect to "/login"`, ""},
		{passes, `Then the URL "$SITE/status/304" should not redirect`, ""},
	}.run(t, here, siteNames(startSite(t), "$RUDE", serveTCP(t, hangUp))...)

	known{
		{errs, `Then the URL "http://$SILENT/" should not return 500`, "did not answer within 300ms"},
		{errs, `Then the URL "https://$SILENT/" should not return 500`, "did not answer within 300ms"},
	}.run(t, impatient, "$SILENT", serveTCP(t, stall))
}

func siteNames(site string, more ...string) []string {
	return append(more, "$SITE", site, "$PLAIN", strings.TrimPrefix(site, "http://"))
}
