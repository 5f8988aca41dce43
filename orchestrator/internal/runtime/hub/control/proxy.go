package control

import (
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/tanglenet/tanglenet/internal/nonblock"
)

// Proxy forwards requests to the program that one host is running now.
type Proxy struct {
	life atomic.Pointer[httputil.ReverseProxy] // nil while the host is down
}

// dialer sends keep-alive probes, to end a connection whose host vanished without
// closing it. A paused host keeps its connections, as its kernel answers the probes.
var dialer = net.Dialer{
	Timeout:         10 * time.Second,
	KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 2 * time.Second, Interval: time.Second, Count: 10},
}

// Up sends requests to an address, with a prefix before their paths.
func (p *Proxy) Up(addr, prefix string) {
	p.replace(&httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: addr, Path: prefix})
			r.Out.Host = r.In.Host
		},
		FlushInterval: -1,
		Transport: &http.Transport{
			DialContext: nonblock.Dial(&dialer), DisableCompression: true,
			MaxIdleConnsPerHost: 32, IdleConnTimeout: 30 * time.Second,
		},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) {
			http.Error(w, "the host does not answer: "+err.Error(), http.StatusBadGateway)
		},
	})
}

// Down refuses new requests. Responses in progress may finish, because they carry
// the host's last events.
func (p *Proxy) Down() { p.replace(nil) }

func (p *Proxy) replace(next *httputil.ReverseProxy) {
	if old := p.life.Swap(next); old != nil {
		old.Transport.(*http.Transport).CloseIdleConnections()
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	life := p.life.Load()
	if life == nil {
		http.Error(w, "the host is down", http.StatusBadGateway)
		return
	}
	life.ServeHTTP(w, r)
}
