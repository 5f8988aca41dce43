// Package browser tests the live page and the report in headless Chromium,
// against the built programs.
package browser

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/binaries/binariestest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/keeper"
)

// waitLimit bounds every wait. It is far more than an idle machine needs.
const waitLimit = 2 * time.Minute

// user has an empty folder, no testnets, no Docker, and one tab.
type user struct {
	*testing.T
	bin, dir, home string
	tab            context.Context

	mu sync.Mutex
	// complaints has the console's errors and warnings, and any dialog.
	complaints []string
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("CI must have Chromium")
	}
	t.Skip("needs chromium or google-chrome on the PATH")
	return ""
}

func newUser(t *testing.T) *user {
	t.Parallel()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)), chromedp.WindowSize(1440, 1000), chromedp.DisableGPU,
		// The pages must work offline, so let the browser reach only loopback.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))
	u := &user{T: t, bin: binariestest.Use(t), dir: t.TempDir(), home: t.TempDir()}
	browser, closeBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(closeBrowser)
	tab, closeTab := chromedp.NewContext(browser)
	t.Cleanup(closeTab)
	u.tab = tab
	require.NoError(t, chromedp.Do(tab), "starting Chromium")

	messages, dialogs := chromedp.Console(tab), chromedp.Events(tab, page.JavascriptDialogOpening)
	go func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleWarning {
				u.complain(m.String() + " " + m.URL)
			}
		}
	}()
	go func() {
		for dialog, err := range dialogs {
			if err != nil {
				return
			}
			u.complain("a dialog: " + dialog.Message)
			closeTab() // it would block every later action
		}
	}()
	return u
}

func (u *user) complain(text string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.complaints = append(u.complaints, text)
}

func (u *user) complained() string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return strings.Join(u.complaints, "\n")
}

// wantQuietConsole checks that the console has no errors. It first logs an error itself
// and waits for it, which shows that all earlier ones have arrived.
func (u *user) wantQuietConsole() {
	u.Helper()
	eval[bool](u, `console.error("the end"), true`)
	u.eventually("the console", func() bool { return strings.Contains(u.complained(), "the end") })
	assert.Equal(u, "error: the end", strings.TrimSpace(u.complained()))
}

// tanglenet runs a command that must succeed, and returns its output.
func (u *user) tanglenet(args ...string) string {
	u.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), waitLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, filepath.Join(u.bin, "tanglenet"), args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = u.dir, &stderr
	cmd.Env = append(os.Environ(), "TANGLENET_HOME="+u.home, "XDG_CACHE_HOME="+u.home, "HOME="+u.home, "DOCKER_HOST=unix://"+filepath.Join(u.home, "none.sock"))
	out, err := cmd.Output()
	require.NoError(u, err, "tanglenet %v\n%s%s", args, out, &stderr)
	return string(out)
}

// up starts a testnet, and opens the address that it prints.
func (u *user) up(scenario string) {
	u.Helper()
	require.NoError(u, os.WriteFile(filepath.Join(u.dir, "up.yaml"), []byte(scenario), 0o600))
	u.Cleanup(func() { u.tanglenet("down", "--only") })
	_, rest, found := strings.Cut(u.tanglenet("up", "up.yaml", "--runtime", "local"), "Live page: ")
	require.True(u, found, "up prints no address")
	u.do(chromedp.Navigate(strings.Fields(rest)[0]))
}

func (u *user) status() (status keeper.Status) {
	u.Helper()
	require.NoError(u, json.Unmarshal([]byte(u.tanglenet("status", "--json")), &status))
	return status
}

func act[T any](u *user, action chromedp.Action[T]) T {
	u.Helper()
	ctx, cancel := context.WithTimeout(u.tab, waitLimit)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	require.NoError(u, err, u.complained())
	return value
}

func (u *user) do(action chromedp.Action[chromedp.Void]) {
	u.Helper()
	act(u, action)
}

func eval[T any](u *user, expression string) T {
	u.Helper()
	return act(u, chromedp.Evaluate[T](expression))
}

// text returns the text of all elements that match a selector.
func (u *user) text(selector string) string {
	u.Helper()
	return eval[string](u, fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.textContent).join("\n")`, selector))
}

// see waits until the text under a selector matches a pattern, and returns the pattern's
// groups.
func (u *user) see(selector, pattern string) (groups []string) {
	u.Helper()
	want := regexp.MustCompile(pattern)
	u.eventually(fmt.Sprintf("%s in %s", pattern, selector), func() bool {
		groups = want.FindStringSubmatch(u.text(selector))
		return groups != nil
	})
	return groups
}

// click uses the mouse, so it fails on an element that is covered or off the screen.
func (u *user) click(selector string) {
	u.Helper()
	u.do(chromedp.Click(chromedp.CSS(selector)))
}

func (u *user) eventually(what string, condition func() bool) {
	u.Helper()
	for deadline := time.Now().Add(waitLimit); !condition(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatalf("gave up waiting for %s. The page says:\n%s\nIts console:\n%s", what, eval[string](u, "document.body.innerText"), u.complained())
		}
	}
}
