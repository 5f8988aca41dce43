package replay

import (
	"context"
	"fmt"
	"hash/maphash"
	"strings"
	"time"
	"unique"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// eventLog holds each host's logged events in order.
type eventLog map[string][]loggedEvent

// loggedEvent is small, because a busy run has millions. Equal events give equal values.
type loggedEvent struct {
	// stream counts the host's streams from 0.
	stream    int
	seq, hash uint64
	kind      unique.Handle[event.Kind]
	id        [4]byte
}

func (e loggedEvent) String() string { return fmt.Sprintf("%s %x", e.kind.Value(), e.id) }

// readEventLog returns what is good of the log, even with an error.
func readEventLog(ctx context.Context, run *playback.Run) (eventLog, error) {
	log, reached := eventLog{}, run.Result.Origin
	for line, err := range report.ReadEvents(run.Dir) {
		if err != nil {
			return log, fmt.Errorf("the replay is held to the event log, which is good only up to %.3f s: %w", run.Seconds(reached), err)
		} else if ctx.Err() != nil {
			break
		}
		e, events := line.Event, log[line.Node]
		if e == nil {
			continue
		}
		stream := 0
		if len(events) > 0 {
			last := events[len(events)-1]
			if stream = last.stream; e.Seq <= last.seq {
				stream++
			}
		}
		log[line.Node], reached = append(events, logged(run, stream, e)), max(reached, e.Time)
	}
	return log, nil
}

var hashSeed = maphash.MakeSeed()

func logged(run *playback.Run, stream int, e *event.Event) loggedEvent {
	content := struct {
		time, issuedAt             clock.Time
		solidFor                   time.Duration
		id, block, other           digest.ID
		weight, epoch              uint64
		x                          float64
		liked, fallback            bool
		supporters, issuer, voters string
	}{
		issuedAt: e.IssuedAt, id: e.ID, weight: e.Weight, epoch: e.Epoch, x: e.X, liked: e.Liked, fallback: e.Fallback,
		supporters: strings.Join(e.Supporters, " "), issuer: e.Issuer, voters: string(e.Voters),
	}
	// On a Swarm, the log's times were corrected by a clock offset that changes during the run.
	if len(run.Result.Hosts) == 0 {
		content.time = e.Time
	}
	if e.SolidAt != 0 {
		content.solidFor = e.Time.Sub(e.SolidAt)
	}
	if e.Block != nil {
		content.block = e.Block.ID()
	}
	if e.Other != nil {
		content.other = *e.Other
	}
	return loggedEvent{stream, e.Seq, maphash.Comparable(hashSeed, content), unique.Make(e.Kind), [4]byte(e.ID[:])}
}
