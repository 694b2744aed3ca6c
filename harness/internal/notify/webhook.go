// Package notify tells a team's chat what drifted.
package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/punchlist-dev/punchlist/reports"
)

const (
	attempts    = 3
	limit       = 30 * time.Second // on all attempts together
	longestWait = 10 * time.Second
)

// firstWait doubles with each attempt.
var firstWait = time.Second

// Check says whether an address can be a webhook's, so that a run can be refused before it starts.
func Check(address string) error {
	if u, err := url.Parse(strings.TrimSpace(address)); err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return errors.New("the webhook is not an http:// or https:// URL")
	}
	return nil
}

// Webhook posts a Slack-compatible message if something drifted. The URL is a secret, so no error shows it.
func Webhook(ctx context.Context, address string, r *reports.Results) error {
	if address == "" || !r.Drifted() {
		return nil
	}
	if err := Check(address); err != nil {
		return err
	}
	body, err := json.Marshal(compose(r))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for attempt := 1; ; attempt++ {
		wait, err := post(ctx, strings.TrimSpace(address), body, firstWait<<(attempt-1))
		if err == nil {
			return nil
		}
		if wait > 0 && attempt < attempts {
			select {
			case <-time.After(wait):
				continue
			case <-ctx.Done():
			}
		}
		return fmt.Errorf("the webhook %w", err)
	}
}

// post makes one attempt. With an error comes how long to wait before the next, or zero if none can help.
func post(ctx context.Context, address string, body []byte, wait time.Duration) (time.Duration, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return 0, errors.New("has an invalid URL")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Close = true
	// Following a redirect would turn the POST into a GET, and its 200 into a message taken for sent.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return wait, fmt.Errorf("could not be reached: %s", cause(err, request.URL))
	}
	defer response.Body.Close()
	status := response.StatusCode
	if status/100 == 2 {
		return 0, nil
	}
	if status != http.StatusTooManyRequests && status < http.StatusInternalServerError {
		wait = 0
	} else if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16); err == nil {
		wait = max(wait, min(time.Duration(seconds)*time.Second, longestWait))
	}
	// The answer's own text is left out: error pages like to repeat the URL.
	return wait, fmt.Errorf("answered %d %s", status, http.StatusText(status))
}

// cause is why a request failed, without any part of its URL.
func cause(err error, u *url.URL) string {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return "its name was not resolved: " + dns.Err
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "no answer in time"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	} else if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	// What a server sent in place of HTTP is quoted in the error, and may be an echo of the request.
	text, _, _ := strings.Cut(err.Error(), ` "`)
	return strings.ReplaceAll(text, u.Hostname(), "its host")
}
