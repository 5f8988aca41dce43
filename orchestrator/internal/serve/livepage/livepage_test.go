package livepage

import (
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

const key = "SECRET"

// site is a page on a server of the test's own. Other sites appear only in headers.
type site struct {
	*httptest.Server
	page   Page
	played atomic.Int32
}

func newSite(t *testing.T) *site {
	s := &site{}
	s.page = Page{
		Testnet: "mine", Key: key, Watcher: watch.New(plantest.New(t, "name: <script>alert(1)</script>")),
		Play:      http.HandlerFunc(func(http.ResponseWriter, *http.Request) { s.played.Add(1) }),
		Recording: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}),
	}
	s.Server = httptest.NewServer(s.page.Before(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusTeapot)
	})))
	t.Cleanup(s.Close)
	return s
}

type headers map[string]string

// ask sends the key, unless the headers say otherwise.
func (s *site) ask(t *testing.T, route string, with headers) (code int, header http.Header, body string) {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(t.Context(), method, s.URL+path, nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+key)
	for name, value := range with {
		request.Header.Set(name, value)
	}
	request.Host = with["Host"]
	answer, err := s.Client().Do(request)
	require.NoError(t, err)
	defer answer.Body.Close()
	data, err := io.ReadAll(answer.Body)
	require.NoError(t, err)
	return answer.StatusCode, answer.Header, string(data)
}

func TestOnlyThePageItselfReadsAndSteers(t *testing.T) {
	s := newSite(t)
	for name, c := range map[string]struct {
		with headers
		want int
	}{
		"the page":                  {headers{"Origin": s.URL, "Sec-Fetch-Site": "same-origin"}, http.StatusOK},
		"a script with the key":     {nil, http.StatusOK},
		"a tunnel":                  {headers{"Host": "localhost:9", "Origin": "http://localhost:9"}, http.StatusOK},
		"a tunnel over IPv6":        {headers{"Host": "[::1]:9"}, http.StatusOK},
		"no key":                    {headers{"Authorization": ""}, http.StatusUnauthorized},
		"an empty key":              {headers{"Authorization": "Bearer "}, http.StatusUnauthorized},
		"a wrong key":               {headers{"Authorization": "Bearer " + key + "X"}, http.StatusUnauthorized},
		"another origin":            {headers{"Origin": "http://other.example"}, http.StatusForbidden},
		"another port":              {headers{"Origin": "http://127.0.0.1:9"}, http.StatusForbidden},
		"a sandboxed frame":         {headers{"Origin": "null"}, http.StatusForbidden},
		"another site":              {headers{"Sec-Fetch-Site": "cross-site"}, http.StatusForbidden},
		"a neighbour":               {headers{"Sec-Fetch-Site": "same-site"}, http.StatusForbidden},
		"a rebound name":            {headers{"Host": "other.example", "Origin": "http://other.example"}, http.StatusMisdirectedRequest},
		"a name like localhost":     {headers{"Host": "localhost.other.example"}, http.StatusMisdirectedRequest},
		"a name like the address":   {headers{"Host": "127.0.0.1.other.example:80"}, http.StatusMisdirectedRequest},
		"an address beyond the box": {headers{"Host": "192.0.2.1"}, http.StatusMisdirectedRequest},
	} {
		before := s.played.Load()
		for _, route := range []string{"POST /live/steps", "GET /live/view", "GET /live/layout", "GET /live/recording"} {
			code, header, _ := s.ask(t, route, c.with)
			assert.Equal(t, c.want, code, "%s: %s", name, route)
			assert.Empty(t, header.Get("Access-Control-Allow-Origin"), name)
		}
		assert.Equal(t, c.want == http.StatusOK, s.played.Load() > before, "%s: whether the step was played", name)
	}
}

func TestNeitherALinkNorAPreflightPlaysAStep(t *testing.T) {
	s := newSite(t)
	code, _, _ := s.ask(t, "GET /live/steps", nil)
	assert.Equal(t, http.StatusMethodNotAllowed, code)
	code, _, _ = s.ask(t, "OPTIONS /live/steps", headers{"Origin": "http://other.example", "Access-Control-Request-Method": "POST"})
	assert.Equal(t, http.StatusForbidden, code)
	assert.Zero(t, s.played.Load())
}

func TestTheFilesCannotBeFramedAndHoldNoKey(t *testing.T) {
	s := newSite(t)
	files, err := fs.Glob(assets, "assets/*.[cjs]*")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range append(files, "") {
		code, header, body := s.ask(t, "GET /"+file, headers{"Authorization": ""})
		assert.Equal(t, http.StatusOK, code, file)
		assert.Equal(t, "DENY", header.Get("X-Frame-Options"), file)
		assert.Contains(t, header.Get("Content-Security-Policy"), "frame-ancestors 'none'", file)
		assert.NotContains(t, body, key, file)
		for _, address := range regexp.MustCompile(`https?://[^'" ]+`).FindAllString(body, -1) {
			assert.Equal(t, "http://www.w3.org/2000/svg", address, "%s must load nothing from elsewhere", file)
		}
		code, _, _ = s.ask(t, "GET /"+file, headers{"Host": "other.example"})
		assert.Equal(t, http.StatusMisdirectedRequest, code, file)
	}
}

func TestTheAddressAndTheAnswersBeforeTheRun(t *testing.T) {
	s := newSite(t)
	address, err := url.Parse(s.page.URL("127.0.0.1:9"))
	require.NoError(t, err)
	assert.Equal(t, key, address.Fragment)
	assert.Equal(t, "/", address.RequestURI())

	_, _, body := s.ask(t, "GET /live/view", nil)
	assert.JSONEq(t, "null", body)
	_, header, body := s.ask(t, "GET /live/layout", nil)
	assert.Equal(t, "application/json", header.Get("Content-Type"))
	assert.Contains(t, body, "alert(1)")
	assert.NotContains(t, body, "<script>")
	code, _, _ := s.ask(t, "GET /v1/status", nil)
	assert.Equal(t, http.StatusTeapot, code, "other paths are the next handler's")
}
