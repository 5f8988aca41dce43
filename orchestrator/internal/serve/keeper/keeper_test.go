package keeper

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

func TestTheControlAPIWhileStarting(t *testing.T) {
	p, err := plan.New(scenario.Default())
	if err != nil {
		t.Fatal(err)
	}
	k := &keeper{plan: p, testnet: testnet.New(p, testnet.Options{}), ctx: t.Context(), state: state{Token: "secret"}}
	for _, c := range []struct {
		route, token, body string
		code               int
		want               string
	}{
		{"GET /v1/status", "secret", "", http.StatusOK, `"starting"`},
		{"GET /v1/recording", "secret", "", http.StatusOK, `"steps":0`},
		{"GET /v1/logs?node=n1", "secret", "", http.StatusServiceUnavailable, "starting"},
		{"GET /v1/logs?node=n9", "secret", "", http.StatusBadRequest, "n1 to n8"},
		{"POST /v1/steps", "", `{"Heal": "all"}`, http.StatusUnauthorized, "token"},
		{"POST /v1/transfers", "wrong", `{"via": "n1", "amount": 1}`, http.StatusUnauthorized, "token"},
		{"POST /v1/steps", "secret", `{"Heal": "all"}`, http.StatusServiceUnavailable, "starting"},
		{"POST /v1/transfers", "secret", `{"via": "n1", "amount": 1}`, http.StatusServiceUnavailable, "starting"},
		{"POST /v1/transfers", "secret", `{"via": "n9", "amount": 1}`, http.StatusBadRequest, "n1 to n8"},
		{"POST /v1/steps", "secret", `{"Explode": "n1"}`, http.StatusBadRequest, "Explode"},
		{"POST /v1/steps", "secret", `{"Heal": "` + strings.Repeat("a", maxRequest) + `"}`, http.StatusBadRequest, "too large"},
	} {
		method, path, _ := strings.Cut(c.route, " ")
		request := httptest.NewRequest(method, path, strings.NewReader(c.body))
		request.Header.Set("Authorization", "Bearer "+c.token)
		answer := httptest.NewRecorder()
		k.handler().ServeHTTP(answer, request)
		if answer.Code != c.code || !strings.Contains(answer.Body.String(), c.want) {
			t.Errorf("%s %.40s: got %d %s, want %d and %s", c.route, c.body, answer.Code, answer.Body, c.code, c.want)
		}
	}
}
