package notify

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

const secretPath = "/services/T0/s3cret"

func changed(kind reports.ChangeKind, values ...string) *reports.Results {
	r := &reports.Results{Environment: values[0], Drift: &reports.Drift{Baseline: time.Date(2030, 1, 1, 2, 0, 0, 0, time.UTC)}}
	for _, value := range values {
		r.Drift.Changes = append(r.Drift.Changes, reports.Change{Kind: kind, Subject: "package a", Old: "1", New: value, Targets: []string{"web-1"}})
	}
	return r
}

// send posts to a server that answers with the statuses in turn, and returns the texts that it got.
func send(t *testing.T, r *reports.Results, statuses ...int) (texts []string, err error) {
	firstWait = time.Millisecond
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		var m struct{ Text string }
		if err := json.NewDecoder(request.Body).Decode(&m); err != nil || request.Header.Get("Content-Type") != "application/json" {
			t.Errorf("%s, %v: %v", request.Method, request.Header, err)
		}
		w.Header().Set("Location", "/login")
		w.WriteHeader(statuses[min(len(texts), len(statuses)-1)])
		texts = append(texts, m.Text)
		fmt.Fprint(w, "nothing at ", secretPath)
	}))
	err = Webhook(t.Context(), server.URL+secretPath+"\n", r)
	server.Close()
	return texts, err
}

func TestFiresOnlyWhenSomethingChanged(t *testing.T) {
	for _, r := range []*reports.Results{{}, {Drift: &reports.Drift{}}, changed(reports.StillFailing, "2")} {
		if texts, err := send(t, r, 200); texts != nil || err != nil {
			t.Errorf("%q, %v", texts, err)
		}
	}
	texts, err := send(t, changed(reports.Changed, "2"), 200)
	if err != nil || len(texts) != 1 || !strings.Contains(texts[0], "changed: package a on web-1: 1 -&gt; 2") {
		t.Errorf("%q, %v", texts, err)
	}
}

func TestHostileTextStaysInItsBlock(t *testing.T) {
	values := make([]string, 500)
	for i := range values {
		values[i] = "\n```\n<!channel> <http://127.0.0.1|click> @here \x1b\xff" + strings.Repeat("<", i)
	}
	text := compose(changed(reports.Changed, values...)).Text
	parts := strings.Split(text, "```")
	if len(parts) != 3 || strings.Contains(parts[0]+parts[2], "@here") || strings.ContainsAny(text, "<>\x1b") ||
		len(text) > 4000 || !strings.Contains(text, "more, in the report") {
		t.Error(text)
	}
}

func TestOnlyPassingFaultsAreRetried(t *testing.T) {
	for _, c := range []struct {
		statuses []int
		posts    int
		want     string
	}{
		{[]int{429, 503, 204}, 3, "<nil>"},
		{[]int{500}, 3, "the webhook answered 500 Internal Server Error"},
		{[]int{404}, 1, "the webhook answered 404 Not Found"},
		{[]int{302, 200}, 1, "the webhook answered 302 Found"},
	} {
		if texts, err := send(t, changed(reports.Changed, "2"), c.statuses...); len(texts) != c.posts || fmt.Sprint(err) != c.want {
			t.Errorf("%v: %d posts, %v", c.statuses, len(texts), err)
		}
	}
}

func TestErrorsNeverShowTheURL(t *testing.T) {
	firstWait = time.Millisecond
	garbage := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			fmt.Fprint(conn, secretPath, "\r\n\r\n")
			conn.Close()
		}
	}))
	defer garbage.Close()
	release := make(chan struct{})
	stalled := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-release }))
	defer stalled.Close()
	defer close(release)
	closed := httptest.NewServer(nil)
	closed.Close()

	for base, want := range map[string]string{
		closed.URL: "refused", garbage.URL: "could not be reached", stalled.URL: "no answer in time",
		"http://127.0.0.1:port": "not an http", "127.0.0.1": "not an http",
	} {
		patience := time.Minute
		if base == stalled.URL {
			patience = 50 * time.Millisecond
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		got := fmt.Sprint(Webhook(ctx, base+secretPath, changed(reports.Changed, "2")))
		cancel()
		if !strings.Contains(got, want) || strings.Contains(got, "s3cret") || strings.Contains(got, "127.0.0.1") {
			t.Errorf("%s: %s", base, got)
		}
	}
}
