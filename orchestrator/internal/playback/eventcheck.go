package playback

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"reflect"

	"github.com/tanglenet/tanglenet/internal/protocol/clock"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// eventCheck holds a simulation's events, as they come, to the run's event log.
type eventCheck struct {
	run   *Run
	names []string
	next  func() (report.Line, bool, error)
	close func()
	// abort ends the simulation once err is set.
	abort func()
	err   error
	// unchecked says why the log does not cover the playback.
	unchecked string
	// reached is the time of the last event that matched.
	reached clock.Time
}

func (r *Run) newEventCheck(abort func()) *eventCheck {
	c := &eventCheck{run: r, names: r.Plan.Names(), abort: abort, reached: r.Result.Origin}
	c.next, c.close = readAhead(r.Dir)
	return c
}

// logged returns the log's next event, or false if it has none or cannot be read.
func (c *eventCheck) logged() (report.Line, bool) {
	for c.unchecked == "" {
		line, more, err := c.next()
		switch {
		case errors.Is(err, fs.ErrNotExist):
			c.unchecked = "the folder has no " + report.EventsFile
		case err != nil:
			c.unchecked = fmt.Sprintf("the event log is good only up to %.3f s (%v)", c.run.Seconds(c.reached), err)
		case !more:
			return line, false
		case line.Event != nil:
			return line, true
		}
	}
	return report.Line{}, false
}

func (c *eventCheck) compare(host int, events []event.Event) {
	for i := range events {
		played := &events[i]
		if played.Kind == event.BlockConfirmed || c.err != nil || c.unchecked != "" {
			continue // the log leaves confirmed blocks to confirmations.csv
		}
		switch line, ok := c.logged(); {
		case ok && line.Node == c.names[host] && sameEvent(*line.Event, *played):
			c.reached = played.Time
		case ok:
			d := &Difference{Node: line.Node, At: c.run.Seconds(min(line.Event.Time, played.Time)), Recorded: c.describe(line.Event), Played: c.describe(played)}
			if line.Node != c.names[host] {
				d.Played = "nothing before " + c.names[host] + " reports " + d.Played
			} else if d.Recorded == d.Played {
				d.Recorded, d.Played = d.Recorded+details(*line.Event), d.Played+details(*played)
			}
			c.fail(d)
		case c.unchecked == "" && c.run.Seconds(played.Time) < c.run.Result.Elapsed-interruptSlack:
			c.fail(&Difference{Node: c.names[host], At: c.run.Seconds(played.Time), Recorded: "nothing more", Played: c.describe(played)})
		}
	}
}

// interruptSlack allows for the events at a run's last instant, which it may not have reached.
const interruptSlack = 1e-6

// finish checks that the log has no event left that the playback should have had.
func (c *eventCheck) finish(until clock.Time, whole bool) {
	if c.err != nil {
		return
	}
	if line, ok := c.logged(); ok && (whole || line.Event.Time <= until) {
		c.fail(&Difference{Node: line.Node, At: c.run.Seconds(line.Event.Time), Recorded: c.describe(line.Event), Played: "nothing more"})
	}
}

func (c *eventCheck) fail(d *Difference) {
	d.Cause, c.err = c.run.likelyCause(), d
	c.abort()
}

func (c *eventCheck) describe(e *event.Event) string {
	return fmt.Sprintf("%s %s at %.6f s", e.Kind, e.ID.Short(), c.run.Seconds(e.Time))
}

func sameEvent(logged, played event.Event) bool {
	// An issued block's ID is its hash, and the store numbers the events.
	logged.Block, played.Block, logged.Seq, played.Seq = nil, nil, 0, 0
	if len(played.Supporters) == 0 {
		played.Supporters = nil
	}
	return reflect.DeepEqual(logged, played)
}

// whileSame keeps from a hook the steps that a simulation takes between a difference and its end.
func (c *eventCheck) whileSame(hook func(*Step)) func(*Step) {
	return func(s *Step) {
		if c.err == nil {
			hook(s)
		}
	}
}

// details tells apart two events of one kind, ID and time.
func details(e event.Event) string {
	e.Block, e.Seq = nil, 0
	text, _ := json.Marshal(e) // it was JSON in the log, or could have been
	return " " + string(text)
}
