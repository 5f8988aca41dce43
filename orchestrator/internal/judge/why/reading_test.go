package why

import (
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/event"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan"
)

// reading is a run as its event log and its scenario tell it. It shares no code with the playback,
// the trace or the explanation, so that it can check all three.
type reading struct {
	report.Header
	events map[string][]*event.Event
	blocks map[digest.ID]*tangle.Block
	issued map[digest.ID]float64
	cones  map[[2]digest.ID]bool
	// delays has each link's delay as the scenario sets it, by "from>to".
	delays map[string]float64
}

func read(t *testing.T, p *plan.Plan, dir string) *reading {
	r := &reading{events: map[string][]*event.Event{}, blocks: map[digest.ID]*tangle.Block{}, issued: map[digest.ID]float64{}, cones: map[[2]digest.ID]bool{}}
	r.delays = map[string]float64{}
	for _, l := range p.Links {
		r.delays[p.Hosts[l.From].Name+">"+p.Hosts[l.To].Name] = l.Delay.Seconds()
	}
	for line, err := range report.ReadEvents(dir) {
		require.NoError(t, err)
		if line.Header != nil {
			r.Header = *line.Header
		} else if e := line.Event; e != nil {
			if r.events[line.Node] = append(r.events[line.Node], e); e.Kind == event.BlockIssued {
				r.blocks[e.ID], r.issued[e.ID] = e.Block, e.Time.Sub(r.Origin).Seconds()
			}
		}
	}
	return r
}

// approves reports whether a spend that has no descendants is in a block's voting cone.
func (r *reading) approves(block, spend digest.ID) bool {
	carries := func(id digest.ID) bool {
		return r.blocks[id] != nil && r.blocks[id].Transaction != nil && r.blocks[id].Transaction.ID() == spend
	}
	answer, known := r.cones[[2]digest.ID{block, spend}]
	if b := r.blocks[block]; !known && b != nil {
		answer = carries(block) || slices.ContainsFunc(b.TransactionRefs, carries) ||
			slices.ContainsFunc(b.BlockRefs, func(parent digest.ID) bool { return r.approves(parent, spend) })
		r.cones[[2]digest.ID{block, spend}] = answer
	}
	return answer
}

// counted returns when a node confirmed a spend, and whom it counted.
func (r *reading) counted(node string, spend digest.ID) (at float64, voters []string) {
	for _, e := range r.events[node] {
		if e.Kind == event.TransactionConfirmed && e.ID == spend {
			for i := range event.Voting(e.Voters) {
				voters = append(voters, r.Network.Nodes[i].Name)
			}
			return e.Time.Sub(r.Origin).Seconds(), voters
		}
	}
	return 0, nil
}

// change returns a voter's first block for the rival that follows a block of its, or nil.
func (r *reading) change(vote, rival digest.ID) *tangle.Block {
	var later []*tangle.Block
	for id, b := range r.blocks {
		if b.Issuer == r.blocks[vote].Issuer && b.After(r.blocks[vote]) && r.approves(id, rival) {
			later = append(later, b)
		}
	}
	if later == nil {
		return nil
	}
	return slices.MinFunc(later, func(a, b *tangle.Block) int { return cmp.Compare(a.Seq, b.Seq) })
}

// knew reports whether a node had shown by a time that it knew a spend: by voting for it,
// or by reporting it as a conflict.
func (r *reading) knew(node string, spend digest.ID, at float64) bool {
	return slices.ContainsFunc(r.events[node], func(e *event.Event) bool {
		return e.Time.Sub(r.Origin).Seconds() <= at && (e.Kind == event.Conflict && e.ID == spend || e.Kind == event.BlockIssued && r.approves(e.ID, spend))
	})
}

// weightBefore returns the Approval Weight that a node gave a spend just before it issued a block.
func (r *reading) weightBefore(node string, block, spend digest.ID) (weight uint64) {
	for _, e := range r.events[node] {
		if e.Kind == event.BlockIssued && e.ID == block {
			break
		} else if e.Kind == event.Approval && e.ID == spend {
			weight = e.Weight
		}
	}
	return weight
}

func (r *reading) weight(voters []string) (sum uint64) {
	for _, node := range r.Network.Nodes {
		if slices.Contains(voters, node.Name) {
			sum += node.Weight
		}
	}
	return sum
}

// The log's times are in nanoseconds, and the explanation's in microseconds.
const rounding = 2e-6

// check holds one side of a violation to the log, and returns the voters whose votes the
// log shows to be stale.
func (r *reading) check(t *testing.T, c Confirmation, rival digest.ID) (stale []string) {
	at, voters := r.counted(c.Node, c.Spend)
	require.InDelta(t, at, c.At, rounding)
	require.Len(t, c.Votes, len(voters))
	for i, v := range c.Votes {
		require.Equal(t, voters[i], v.Voter)
		require.Equal(t, v.Voter, r.Network.Nodes[r.blocks[v.Block].Issuer].Name)
		require.True(t, r.approves(v.Block, c.Spend), "%s's block is no vote for the spend", v.Voter)
		require.InDelta(t, r.issued[v.Block], v.Issued, rounding)
		require.True(t, v.Issued <= v.Arrived && v.Arrived <= v.Counted && v.Counted <= c.At, "%+v", v)
		require.Equal(t, []string{v.Host, c.Node}, []string{v.Via[0], v.Via[len(v.Via)-1]})
		for k, hop := range v.Hops[1:] {
			delay, linked := r.delays[v.Hops[k].Host+">"+hop.Host]
			require.True(t, linked, v.Via)
			require.GreaterOrEqual(t, hop.Arrived+rounding, *v.Hops[k].Booked+delay, v.Via)
		}
		change := r.change(v.Block, rival)
		if change == nil {
			require.Nil(t, v.Changed, v.Voter)
			continue
		}
		require.NotNil(t, v.Changed, v.Voter)
		require.InDelta(t, r.issued[change.ID()], *v.Changed, rounding)
		require.Equal(t, change.ID(), v.Successor.Block)
		require.Equal(t, r.issued[change.ID()] <= at, v.Stale, v.Voter)
		if v.Stale {
			stale = append(stale, v.Voter)
		}
	}
	return stale
}

// checkHolders is for attacks that keep the rival itself from one side. The changes are
// then at exactly the honest nodes that know the rival.
func (r *reading) checkHolders(t *testing.T, c Confirmation) {
	for _, v := range c.Votes {
		for _, node := range r.Network.Nodes[:r.Honest] {
			if v.Stale {
				require.Equal(t, r.knew(node.Name, v.Successor.Rival, c.At), slices.Contains(v.Successor.Where.Holders, node.Name), "the change of %s at %s", v.Voter, node.Name)
			}
		}
	}
}

// checkFirstChange looks at the first voter to leave a confirmed spend. Until then no vote
// for the spend had been changed, so the weight that it saw shows which votes it lacked.
func (r *reading) checkFirstChange(t *testing.T, c Confirmation) Vote {
	changed := votes(c.Votes).where(func(v Vote) bool { return v.Changed != nil })
	first := slices.MinFunc(changed, func(a, b Vote) int { return cmp.Compare(*a.Changed, *b.Changed) })
	require.NotNil(t, first.Successor.Unseen)
	_, voters := r.counted(c.Node, c.Spend)
	require.Equal(t, r.weight(voters)-r.weightBefore(first.Voter, first.Successor.Block, c.Spend), r.weight(first.Successor.Unseen.Voters))
	return first
}
