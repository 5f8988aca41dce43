package replay

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// blockCheck holds a simulation to the blocks in confirmations.csv. Those rows are in the order
// of their events, but only the blocks that were measured have any.
type blockCheck struct {
	run   *playback.Run
	names []string
	file  *os.File
	rows  *bufio.Scanner
	// next is the row that has yet to be played, or nil after the last one. matched counts those before it.
	next    *blockRow
	matched int
	// err says that the file is missing, cut or altered.
	err error
}

type blockRow struct {
	node string
	id   digest.ID
	at   float64
}

func openBlockCheck(run *playback.Run) *blockCheck {
	c := &blockCheck{run: run, names: run.Plan.Names()}
	var err error
	if c.file, err = os.Open(filepath.Join(run.Dir, report.ConfirmationsFile)); err != nil {
		c.fail(0, err)
		return c
	}
	c.rows = bufio.NewScanner(c.file)
	c.advance(0)
	return c
}

func (c *blockCheck) close() { _ = c.file.Close() }

func (c *blockCheck) fail(at float64, cause error) {
	c.next, c.err = nil, fmt.Errorf("%s is good only up to %.3f s: %w", report.ConfirmationsFile, at, cause)
}

// advance reads the row after one at the given time.
func (c *blockCheck) advance(after float64) {
	for c.rows.Scan() {
		fields := strings.Split(c.rows.Text(), ",")
		if len(fields) == 5 && fields[1] != string(result.Block) {
			continue
		}
		row, err := &blockRow{node: fields[0]}, errors.New("a row is cut short")
		if len(fields) == 5 {
			row.at, err = strconv.ParseFloat(fields[4], 64)
			err = cmp.Or(err, row.id.UnmarshalText([]byte(fields[2])))
		}
		if c.next = row; err != nil {
			c.fail(after, err)
		}
		return
	}
	if c.next = nil; c.rows.Err() != nil {
		c.fail(after, c.rows.Err())
	} else if want := c.run.Result.Latency.Block.Count; uint64(c.matched) < want {
		c.fail(after, fmt.Errorf("it ends after %d of the run's %d confirmations of blocks", c.matched, want))
	}
}

// step returns a difference once the simulation has passed a row's time without its event.
func (c *blockCheck) step(s *playback.Step) *playback.Difference {
	if c.next != nil && c.run.Seconds(s.Input.Now) > c.next.at {
		return c.finish()
	}
	if s.Result.Effects == nil {
		return nil
	}
	for i := range s.Result.Effects.Events {
		e := &s.Result.Effects.Events[i]
		if c.next != nil && e.Kind == event.BlockConfirmed && *c.next == (blockRow{c.names[s.Host], e.ID, c.run.Seconds(e.Time)}) {
			c.matched++
			c.advance(c.next.at)
		}
	}
	return nil
}

func (c *blockCheck) finish() *playback.Difference {
	if c.next == nil {
		return nil
	}
	return &playback.Difference{
		Node: c.next.node, At: c.next.at, Played: "no confirmation of that block at that time",
		Recorded: fmt.Sprintf("%s %s at %.6f s", event.BlockConfirmed, c.next.id.Short(), c.next.at),
	}
}
