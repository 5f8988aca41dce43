package keeper

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"syscall"
	"time"

	"github.com/tanglenet/tanglenet/internal/httpcall"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

const (
	// answerTimeout is how long a keeper may take to answer a simple request.
	answerTimeout = 10 * time.Second
	// stopTimeout is how long a keeper may take to remove its testnet.
	stopTimeout  = 3 * time.Minute
	pollInterval = 50 * time.Millisecond
)

var (
	// ErrRunning says that the name already has a live keeper.
	ErrRunning = errors.New("already running")
	// ErrNotRunning says that the name has no keeper, and no trace of one.
	ErrNotRunning = errors.New("not running")
)

// loopback ignores proxy settings.
var loopback = &http.Client{Transport: &http.Transport{}}

// Client calls one keeper's control API.
type Client struct {
	dir   StateDir
	name  string
	state state
}

// Connect finds a live keeper. Its error is ErrNotRunning, or says how the
// keeper ended.
func (d StateDir) Connect(ctx context.Context, name string) (*Client, error) {
	// A new keeper writes its state a moment after it takes the lock.
	for deadline := time.Now().Add(answerTimeout); ; {
		alive, err := d.alive(name)
		if err != nil {
			return nil, err
		}
		s, err := d.read(name)
		switch {
		case !alive && !d.has(name):
			return nil, fmt.Errorf("testnet %q is %w", name, ErrNotRunning)
		case !alive && s.Error != "":
			return nil, fmt.Errorf("testnet %q has ended: %s\nIts logs are in %s until %s or the next `up`", name, s.Error, d.folder(name), infra.Command("down", name))
		case !alive:
			return nil, fmt.Errorf("the keeper of testnet %q has died (see %s): %s removes what it left", name, d.logPath(name), infra.Command("down", name))
		case err == nil:
			return &Client{d, name, s}, nil
		case !errors.Is(err, fs.ErrNotExist) || time.Now().After(deadline):
			return nil, err
		}
		if err := pause(ctx); err != nil {
			return nil, err
		}
	}
}

func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pollInterval):
		return nil
	}
}

// Status returns the testnet's status.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	return ask[*Status](ctx, c, http.MethodGet, "/v1/status", nil, answerTimeout)
}

// ask calls a route that takes and returns JSON.
func ask[Answer any](ctx context.Context, c *Client, method, path string, request any, limit time.Duration) (answer Answer, err error) {
	var text bytes.Buffer
	if err := c.call(ctx, method, path, request, &text, limit); err != nil {
		return answer, err
	}
	err = json.Unmarshal(text.Bytes(), &answer)
	return answer, err
}

// Logs writes what a node has printed.
func (c *Client) Logs(ctx context.Context, node string, w io.Writer) error {
	return c.call(ctx, http.MethodGet, "/v1/logs?node="+url.QueryEscape(node), nil, w, answerTimeout)
}

// call limits only the time spent waiting for the keeper, so a pager may read the
// answer slowly.
func (c *Client) call(ctx context.Context, method, path string, request any, answer io.Writer, limit time.Duration) error {
	server := httpcall.Server{Base: "http://" + c.state.Address, Token: c.state.Token, Send: loopback.Do, Deadline: httpcall.Deadline{Timeout: limit}}
	if limit > answerTimeout {
		// A slow request need not wait out its limit to learn that the keeper is frozen.
		server.Deadline.Probe = func(ctx context.Context) error {
			if _, err := c.Status(ctx); errors.Is(err, httpcall.TimeoutError(answerTimeout)) {
				return httpcall.TimeoutError(answerTimeout)
			}
			return nil
		}
	}
	response, err := server.Open(ctx, method, path, request)
	switch failed, answered := errors.AsType[*httpcall.StatusError](err); {
	case answered && failed.Code == http.StatusBadRequest:
		return testnet.InputError(failed.Body)
	case answered:
		return fmt.Errorf("testnet %q: %s (%s)", c.name, failed.Body, failed.Status)
	case err != nil:
		return fmt.Errorf("the keeper of testnet %q (process %d) does not answer: %w", c.name, c.state.PID, err)
	}
	defer response.Body.Close()
	_, err = io.Copy(answer, response.Body)
	return err
}

// Stop ends a keeper and waits until it is gone, and reports whether one was
// alive. A keeper that does not stop in time is killed, which abandons its testnet.
func (d StateDir) Stop(ctx context.Context, name string) (bool, error) {
	if alive, err := d.alive(name); !alive {
		return false, err
	}
	c, err := d.Connect(ctx, name)
	if err != nil {
		if alive, _ := d.alive(name); !alive {
			return true, nil
		}
		return true, err
	}
	limit := stopTimeout
	if c.call(ctx, http.MethodPost, "/v1/stop", nil, io.Discard, answerTimeout) != nil {
		limit = time.Second // it may already have been stopping
	}
	if gone, err := c.awaitEnd(ctx, limit); gone || err != nil {
		return true, err
	}
	// The lock shows that the process is alive, but its PID is valid only on its own host.
	now, _ := d.read(name)
	if host, _ := os.Hostname(); now.Token != c.state.Token || host != now.Host || now.PID <= 1 {
		return true, fmt.Errorf("the keeper of testnet %q does not stop: end process %d on %s", name, now.PID, now.Host)
	}
	if err := syscall.Kill(now.PID, syscall.SIGKILL); err != nil && !errors.Is(err, syscall.ESRCH) {
		return true, fmt.Errorf("kill the keeper of testnet %q: %w", name, err)
	}
	if gone, err := c.awaitEnd(ctx, answerTimeout); gone || err != nil {
		return true, err
	}
	return true, fmt.Errorf("the keeper of testnet %q (process %d) is still alive after SIGKILL", name, now.PID)
}

func (c *Client) awaitEnd(ctx context.Context, limit time.Duration) (gone bool, err error) {
	for deadline := time.Now().Add(limit); time.Now().Before(deadline); {
		if alive, err := c.dir.alive(c.name); !alive {
			return true, err
		}
		if err := pause(ctx); err != nil {
			return false, err
		}
	}
	return false, nil
}
