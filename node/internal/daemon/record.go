package daemon

import (
	"github.com/tanglenet/tanglenet/internal/binaries"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/node/config"
)

// startEngine restores the engine from the store, under a recorder if the node records.
func (n *Node) startEngine(c config.Config, e engine.Config) (err error) {
	if c.Record.Dir == "" {
		n.engine, err = engine.New(e)
		return err
	}
	events, _ := n.store.LastEvent()
	n.recorder, err = recording.Start(recording.Settings{
		Dir: c.Record.Dir, Window: c.Record.Window, Sync: c.Store.Sync, Build: binaries.Revision(), Stream: n.store.Stream(), Events: events,
	}, e)
	if err == nil {
		n.engine = n.recorder.Engine()
	}
	return err
}

// commitRecording writes the inputs since the last flush. A node that cannot record them
// stops, as it does if it cannot store, so its recording never has a gap.
func (n *Node) commitRecording() error {
	// After a failed read of the store, the engine's outputs are void.
	if err := n.store.Err(); err != nil || n.recorder == nil {
		return err
	}
	return n.recorder.Commit(len(n.served) > 0)
}

func (n *Node) closeRecording() error {
	switch {
	case n.recorder == nil:
	case n.store.Err() != nil:
		n.recorder.Abandon()
	default:
		return n.recorder.Close()
	}
	return nil
}
