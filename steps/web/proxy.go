package web

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/punchlist-dev/punchlist/internal/step"
)

const proxyHint = "check HTTPS_PROXY and HTTP_PROXY, or list the host in NO_PROXY"

// proxy returns the environment's proxy, unless the step itself says where to connect.
func (r *request) proxy(outgoing *http.Request) (*url.URL, error) {
	if r.from.host || r.host != "" {
		return nil, nil
	}
	return http.ProxyFromEnvironment(outgoing)
}

// proxyFault keeps a proxy's own error page from passing for the server's answer. Over HTTPS it cannot.
func (r *request) proxyFault(incoming *http.Response) error {
	switch incoming.StatusCode {
	case http.StatusProxyAuthRequired, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		if proxy, _ := r.proxy(incoming.Request); proxy != nil && incoming.TLS == nil {
			return step.WithHint(fmt.Errorf("the status %d may be that of the proxy %s, and not the server's", incoming.StatusCode, proxy.Host), proxyHint)
		}
	}
	return nil
}
