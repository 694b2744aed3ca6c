package cloud

import (
	"net"
	"net/http"
	"net/netip"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
)

// SharedClient wraps an HTTP client so that all SDK clients use its connections; they would each clone the SDK's own.
// It also reaches emulators, for which the SDK makes up hosts such as 111122223333.127.0.0.1 that no DNS knows.
func SharedClient(client aws.HTTPClient) aws.HTTPClient { return sharedClient{client} }

type sharedClient struct{ next aws.HTTPClient }

func (c sharedClient) Do(req *http.Request) (*http.Response, error) {
	if host := emulatorHost(req.URL.Hostname()); host != "" {
		req = req.Clone(req.Context())
		req.Host = req.URL.Host
		if port := req.URL.Port(); port != "" {
			host = net.JoinHostPort(host, port)
		}
		req.URL.Host = host
	}
	return c.next.Do(req)
}

// emulatorHost returns the address or "localhost" that a made-up host ends in, or else "".
func emulatorHost(host string) string {
	for {
		var found bool
		if _, host, found = strings.Cut(host, "."); !found {
			return ""
		}
		if _, err := netip.ParseAddr(host); err == nil || host == "localhost" {
			return host
		}
	}
}
