// Package monitoringtest helps the tests that run Prometheus and other tools.
package monitoringtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"testing"
	"time"
)

// Need returns a tool's path. Without the tool it skips the test, or fails it
// when CI=true.
func Need(t testing.TB, tool string) string {
	t.Helper()
	path, err := exec.LookPath(tool)
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI must have %s: %v", tool, err)
	} else if err != nil {
		t.Skipf("needs %s", tool)
	}
	return path
}

// Await fails the test with a check's last error, unless it passes in time.
func Await(t testing.TB, check func() error) {
	t.Helper()
	for limit := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		} else if time.Now().After(limit) {
			t.Fatal(err)
		}
	}
}

// Prometheus is a server's host and port.
type Prometheus string

// Sample is one series of a query's answer.
type Sample struct {
	Labels map[string]string `json:"metric"`
	// Value holds the time, and then the value as text.
	Value [2]any `json:"value"`
}

var client = http.Client{Transport: &http.Transport{}, Timeout: 30 * time.Second}

// Query evaluates an expression now.
func (p Prometheus) Query(expression string) ([]Sample, error) {
	response, err := client.PostForm("http://"+string(p)+"/api/v1/query", url.Values{"query": {expression}})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var answer struct {
		Error string
		Data  struct{ Result []Sample }
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Error != "" {
		return nil, fmt.Errorf("%s: %s: %s", expression, response.Status, answer.Error)
	}
	return answer.Data.Result, nil
}

// AwaitSeries waits until an expression gives exactly count series.
func (p Prometheus) AwaitSeries(t testing.TB, count int, expression string) {
	t.Helper()
	Await(t, func() error {
		samples, err := p.Query(expression)
		if err == nil && len(samples) != count {
			err = fmt.Errorf("%s gives %v, want %d series", expression, samples, count)
		}
		return err
	})
}
