// Package livepage serves a running testnet's web page and the routes that the page
// calls. Other websites can neither call nor read those routes.
package livepage

import (
	"crypto/subtle"
	"embed"
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
)

//go:embed assets
var assets embed.FS

// policy is the Content-Security-Policy. The page may load only its own files, and
// cannot insert text as HTML.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Page is one testnet's page.
type Page struct {
	Testnet string
	// Key is the bearer token for the routes under /live/.
	Key     string
	Watcher *watch.Watcher
	// Play plays the step in a request, and Recording answers with the scenario so far.
	Play, Recording http.Handler
}

// URL returns the page's address on a server. The key is in the fragment, which a
// browser never sends. It is not in a cookie, because that would be sent to every port
// of the host.
func (p Page) URL(server string) string { return "http://" + server + "/#" + p.Key }

// Before serves the page's paths, and leaves all others to next.
func (p Page) Before(next http.Handler) http.Handler {
	live := http.NewServeMux()
	live.HandleFunc("GET /live/layout", func(w http.ResponseWriter, _ *http.Request) {
		answer(w, struct {
			Testnet string `json:"testnet"`
			watch.Layout
		}{p.Testnet, p.Watcher.Layout()})
	})
	live.HandleFunc("GET /live/view", func(w http.ResponseWriter, _ *http.Request) { answer(w, p.Watcher.View()) })
	live.Handle("POST /live/steps", p.Play)
	live.Handle("GET /live/recording", p.Recording)

	mux := http.NewServeMux()
	mux.Handle("/", next)
	mux.Handle("/live/", guard(p.private(live)))
	mux.Handle("GET /assets/{file}", guard(http.FileServerFS(assets)))
	mux.Handle("GET /{$}", guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, assets, "assets/index.html")
	})))
	return mux
}

func answer(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // fails only if the caller has gone
}

// guard refuses any host name but loopback's, to prevent DNS rebinding, and forbids
// other sites to frame or embed the response. It accepts any port, so that tunnels work.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			"Content-Security-Policy":      policy,
			"X-Frame-Options":              "DENY",
			"X-Content-Type-Options":       "nosniff",
			"Cross-Origin-Resource-Policy": "same-origin",
			"Cross-Origin-Opener-Policy":   "same-origin",
			"Referrer-Policy":              "same-origin",
			"Cache-Control":                "no-store",
		} {
			w.Header().Set(name, value)
		}
		if !isLoopback(r.Host) {
			http.Error(w, "open the page as 127.0.0.1 or localhost", http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func isLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	address, err := netip.ParseAddr(name)
	return strings.EqualFold(name, "localhost") || err == nil && address.IsLoopback()
}

// private admits only requests from the page itself. The key is normally enough. The
// origin is checked too, in case someone pastes the address in public.
func (p Page) private(next http.Handler) http.Handler {
	want := []byte("Bearer " + p.Key)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
		switch {
		case origin != "" && origin != "http://"+r.Host, site != "" && site != "same-origin":
			http.Error(w, "only the testnet's own page may ask", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), want) != 1:
			http.Error(w, "open the whole address that `tanglenet status` prints", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
