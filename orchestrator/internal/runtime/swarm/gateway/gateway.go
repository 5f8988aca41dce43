// Package gateway is the program that joins a Swarm testnet's overlay network on
// the orchestrator's machine, and forwards requests from its one published port
// to the agents. The nodes' own traffic does not pass it.
package gateway

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
)

const (
	// Command is the hidden command of tanglenet that calls Main.
	Command = "swarm-gateway"
	// Port is where the gateway listens inside its container.
	Port = 7070
	// EnvDigest names the variable with the control.Digest of the testnet's secret.
	// Swarm gives secrets only to tasks, and a task cannot publish on loopback alone.
	EnvDigest = "TANGLENET_SECRET_DIGEST"
)

// Routes tells the gateway where the agents are, and the secret that they ask for.
type Routes struct {
	Secret string   `json:"secret"`
	Agents []string `json:"agents"`
}

// Configure waits for a gateway to answer, and gives it its routes.
func Configure(ctx context.Context, c *control.Client, routes Routes) error {
	if err := c.Await(ctx, control.ErrUnpublished); err != nil {
		return err
	}
	return c.Call(ctx, http.MethodPost, "/routes", routes, nil)
}

// AgentURL is the base URL of a host's agent.
func AgentURL(c *control.Client, host int) string { return c.Base + "/agents/" + strconv.Itoa(host) }

// Main runs the gateway until the context ends.
func Main(ctx context.Context) error {
	digest := os.Getenv(EnvDigest)
	if digest == "" {
		return errors.New("the gateway runs only in the container that a testnet makes for it: use `tanglenet up --runtime swarm`")
	}
	return control.Serve(ctx, Port, control.Guard(digest, handler()))
}

func handler() http.Handler {
	var agents atomic.Pointer[[]control.Proxy]
	mux := http.NewServeMux()
	mux.HandleFunc("GET /ready", func(http.ResponseWriter, *http.Request) {})
	mux.Handle("POST /routes", control.Answer(func(r *http.Request) (any, error) {
		var routes Routes
		if err := control.Decode(r, &routes); err != nil {
			return nil, err
		}
		proxies := make([]control.Proxy, len(routes.Agents))
		for i, addr := range routes.Agents {
			proxies[i].Up(addr, "/"+routes.Secret)
		}
		if !agents.CompareAndSwap(nil, &proxies) {
			return nil, errors.New("the gateway has its routes already")
		}
		return nil, nil
	}))
	mux.HandleFunc("/agents/{host}/", func(w http.ResponseWriter, r *http.Request) {
		proxies := agents.Load()
		i, err := strconv.Atoi(r.PathValue("host"))
		if proxies == nil || err != nil || i < 0 || i >= len(*proxies) {
			http.Error(w, "there is no such agent", http.StatusNotFound)
			return
		}
		http.StripPrefix("/agents/"+r.PathValue("host"), &(*proxies)[i]).ServeHTTP(w, r)
	})
	return mux
}
