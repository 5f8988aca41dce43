package api

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/tanglenet/tanglenet/node/client"
)

// crossOrigin is a refusal that only a browser can get.
const crossOrigin client.Code = "cross_origin"

// sameOrigin refuses writes from other websites. A browser lets any page POST
// text/plain to any port without a CORS preflight. A website can also point its own
// domain at the node (DNS rebinding), and then only the Host gives it away.
func sameOrigin(h handler) handler {
	const fix = "send it from a program such as curl"
	protection := http.NewCrossOriginProtection()
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		if protection.Check(r) != nil {
			return nil, refuse(crossOrigin, fix, "a web page of another origin may not write to a node")
		}
		browser := r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != ""
		if browser && r.Method == http.MethodPost && isDomain(r.Host) {
			return nil, refuse(crossOrigin, fix+", or use the node's IP address", "a web page may not write to a node under the domain %.100q", r.Host)
		}
		return h(w, r)
	}
}

// isDomain reports whether a website could own a host's name. It cannot own an IP
// address, a name under localhost, or a name without a dot, such as a container's.
func isDomain(host string) bool {
	name := strings.ToLower((&url.URL{Host: host}).Hostname())
	if _, err := netip.ParseAddr(name); err == nil {
		return false
	}
	return strings.Contains(name, ".") && !strings.HasSuffix(strings.TrimSuffix("."+name, "."), ".localhost")
}
