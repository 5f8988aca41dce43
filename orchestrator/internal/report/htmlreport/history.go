package htmlreport

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// maxBlocks bounds the memory for a report at about 1 GB.
const maxBlocks = 1 << 19

// history is what the event log says about the conflicts that get a story. Votes
// come from the signed blocks, since a node reports no Approval Weight while
// it knows of no rival, as on either side of a partition.
type history struct {
	threshold float64
	// end is the time up to which it is known. A recording may end long before its run.
	end    float64
	blocks []*tangle.Block
	// confirmed holds the honest nodes' confirmations of each spend.
	confirmed map[digest.ID][]confirmation
	// hosts has the nodes in the order of their table, and then the twins.
	hosts     []host
	hostIndex map[string]int
	// byTwin holds the host of each block that a twin issued.
	byTwin map[*tangle.Block]int
}

// host is one row of a diagram.
type host struct {
	name     string
	identity int
	// reports holds its starts, and its events about the spends that broke safety.
	reports []spendReport
}

type spendReport struct {
	at     float64
	kind   event.Kind
	id     digest.ID
	weight uint64
	liked  bool
}

// host returns a host's index, and adds the host if it is new.
func (hist *history) host(name string) int {
	if _, known := hist.hostIndex[name]; !known {
		hist.hostIndex[name], hist.hosts = len(hist.hosts), append(hist.hosts, host{name: name})
	}
	return hist.hostIndex[name]
}

func (hist *history) hostOf(b *tangle.Block) int {
	if twin, ok := hist.byTwin[b]; ok {
		return twin
	}
	return b.Issuer
}

type confirmation struct {
	at     float64
	node   int
	weight uint64
	// voters is the event's bit set. unaware is set if the node knew of no rival.
	voters  []byte
	unaware bool
	// round is nil unless the rule has rounds.
	round *uint64
}

func (c confirmation) supporters(table *nodeTable) (nodes []int) {
	for node := range event.Voting(c.voters) {
		if node < len(table.names) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// readHistory plays a run back for its events if safety broke and the folder has none.
// It returns as much of a log as it could read, even if it also returns an error.
func readHistory(dir string, r *result.Result, table *nodeTable, stories []*story, play Playback) (*history, error) {
	hist := &history{confirmed: map[digest.ID][]confirmation{}, hostIndex: map[string]int{}, byTwin: map[*tangle.Block]int{}}
	broken := map[digest.ID]bool{}
	for _, s := range stories {
		for _, id := range s.conflict.Spends {
			hist.confirmed[id], broken[id] = nil, broken[id] || s.conflict.Broken
		}
	}
	lines, replayed := report.ReadEvents(dir), false
	if _, err := os.Stat(filepath.Join(dir, report.EventsFile)); errors.Is(err, fs.ErrNotExist) && play != nil && !r.Safety.Holds {
		lines, replayed = play.Events, true
	} else {
		hist.end = r.Elapsed
	}
	for line, err := range lines {
		if err != nil && replayed {
			// What came so far lacks whole hosts, or is not this run at all.
			return &history{}, err
		} else if err != nil {
			return hist, err
		}
		if h := line.Header; h != nil {
			table.addNetwork(h.Network)
			for i, name := range table.names {
				hist.host(name)
				hist.hosts[i].identity = i
			}
			hist.threshold = float64(h.Network.Threshold.Numerator) / float64(max(h.Network.Threshold.Denominator, 1))
		}
		e := line.Event
		if e == nil {
			continue
		}
		if replayed {
			hist.end = max(hist.end, result.Seconds(e.Time.Sub(r.Origin)))
		}
		node, known := table.index[line.Node]
		if e.Kind == event.BlockIssued && e.Block != nil && e.Block.Issuer < len(table.names) {
			b := result.Dated(e)
			if !known && line.Node != "" {
				twin := hist.host(line.Node)
				hist.byTwin[b], hist.hosts[twin].identity = twin, b.Issuer
			}
			if hist.blocks = append(hist.blocks, b); len(hist.blocks) == maxBlocks {
				return hist, fmt.Errorf("they cover only the first %d blocks", maxBlocks)
			}
		}
		if broken[e.ID] || e.Kind == event.Started {
			i := hist.host(line.Node)
			hist.hosts[i].reports = append(hist.hosts[i].reports, spendReport{result.Seconds(e.Time.Sub(r.Origin)), e.Kind, e.ID, e.Weight, e.Liked})
		}
		if list, told := hist.confirmed[e.ID]; told && e.Kind == event.TransactionConfirmed && known && node < table.honest {
			c := confirmation{at: result.Seconds(e.Time.Sub(r.Origin)), node: node, weight: e.Weight, voters: e.Voters, unaware: e.Supporters == nil}
			if r.Certified() {
				c.round = new(e.Round)
			}
			hist.confirmed[e.ID] = append(list, c)
		}
	}
	return hist, nil
}
