package player

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/evidence"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

const (
	// checkpointInterval is a little less than the time between two snapshots, so that each is stored.
	checkpointInterval = 900 * time.Millisecond
	// The player spends at most one part in checkpointShare of its time on making checkpoints.
	checkpointShare = 20
)

// checkpoints keeps the result and the evidence in the folder up to date, for whoever
// reads it during the run, or after the orchestrator was killed. It goes by the real
// clock even in a simulation, and the run's end replaces all that it wrote.
type checkpoints struct {
	dir    string
	folder *report.Folder
	// recent is nil if the run keeps no evidence. A write under way owns it.
	recent *evidence.Recent
	// issued holds the blocks that recent has yet to get.
	issued []*tangle.Block

	next time.Time
	// unsafe says that a result with a violation has been stored.
	unsafe bool
	// writing is nil unless a write is under way, and failure is the last one's error.
	writing chan error
	failure error
}

func (c *checkpoints) blockIssued(b *tangle.Block) {
	if c.recent != nil {
		c.issued = append(c.issued, b)
	}
}

// due reports whether to store a result now. The first violation never waits.
func (c *checkpoints) due(safe bool) bool {
	if c.folder == nil {
		return false
	}
	if !safe && !c.unsafe {
		return true
	}
	idle := c.writing == nil || len(c.writing) > 0
	return idle && (len(c.issued) > evidence.MaxRecent || time.Now().After(c.next))
}

// store writes a result that the player began to make at the given time. It does so in
// the background, so that a slow disk delays no step. But it waits for the first
// violation, so that the folder shows that no later than anything else does.
func (c *checkpoints) store(r *result.Result, began time.Time) {
	c.next = began.Add(max(checkpointInterval, checkpointShare*time.Since(began)))
	c.wait()
	issued, done := c.issued, make(chan error, 1)
	c.issued, c.writing = nil, done
	go func() {
		if c.recent != nil {
			if c.recent.Add(issued, r); !r.Safety.Holds {
				_ = c.recent.Write(c.dir, r) // a vote may still be on its way, and the next one tries again
			}
		}
		done <- c.folder.WriteResult(r)
	}()
	if !r.Safety.Holds && !c.unsafe {
		c.unsafe = true
		c.wait()
	}
}

func (c *checkpoints) wait() {
	if c.writing != nil {
		c.failure, c.writing = <-c.writing, nil
	}
}

// lastEvidence writes the evidence of a run that has ended without a whole event log.
func (c *checkpoints) lastEvidence(r *result.Result) error {
	c.recent.Add(c.issued, r)
	c.issued = nil
	return c.recent.Write(c.dir, r)
}
