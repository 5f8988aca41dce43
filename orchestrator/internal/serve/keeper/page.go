package keeper

import (
	"crypto/rand"

	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/livepage"
	"github.com/tanglenet/tanglenet/orchestrator/internal/serve/watch"
)

// newPage has a key of its own, as its address gets printed. That key does not
// open the control API.
func (k *keeper) newPage() livepage.Page {
	return livepage.Page{
		Testnet: k.Name, Key: rand.Text(), Watcher: watch.New(k.plan),
		Play: route(k.playStep), Recording: route(k.recording),
	}
}
