package attacks

import (
	"fmt"
	"slices"
	"time"

	"github.com/tanglenet/tanglenet/chaos/adversary"
)

// inversion is the paper's Metastability Attack I. Two halves of the nodes vote
// on one beat, and link delays alone make each take the other's opinion.
type inversion struct {
	poll
	start time.Duration
	// delayed is true once the link delays are set, and spent once the conflict is
	// made.
	delayed, spent bool
}

func newInversion(o *options) adversary.Strategy { return &inversion{start: o.start()} }

func (v *inversion) Start(s adversary.Setup) ([]adversary.Kind, error) {
	v.poll = newPoll(s, "x", "y")
	return pollKinds, nil
}

func (v *inversion) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	m := v.hear(events)
	halves := [2][]int{v.honest[:v.Honest/2], v.honest[v.Honest/2:]}
	onBeat := slices.ContainsFunc(events, func(e adversary.Event) bool { return e.Kind == adversary.Issued && e.Transaction == "" })
	switch {
	case !v.delayed:
		v.delayed, m.Links = true, v.delays(halves)
		m.Notes = append(m.Notes, "delays the links, so that each node hears the other half first")
	case !v.spent && now >= v.start && onBeat:
		v.spent = true
		for i, spend := range []string{"x", "y"} {
			for _, node := range halves[i] {
				m.Submissions = append(m.Submissions, adversary.Submission{Node: node, Spend: adversary.Spend{Name: spend}})
			}
		}
		m.Notes = append(m.Notes, fmt.Sprintf("hands x to %s, and its rival y to %s", v.names(halves[0]), v.names(halves[1])))
	}
	return m, nil
}

// delays fixes the order in which votes reach each node. The first two come from the
// other half and change its opinion. After them the halves alternate. No side ever
// leads by more than two votes, and each beat ends in a tie. For four nodes this is
// the paper's schedule.
func (v *inversion) delays(halves [2][]int) (links []adversary.Link) {
	voters := 0
	for _, node := range v.Nodes {
		voters += int(min(node.Weight, 1))
	}
	// Every delay lies between the shortest and twice the shortest. So a forwarded
	// block never beats the direct one, and all votes arrive before the next beat.
	least := min(seconds(0.4*float64(voters)/v.Rate), 30*time.Second)
	for to, peers := range v.neighbours() {
		var same, other int
		for _, from := range peers {
			var place int
			if (from < len(halves[0])) == (to < len(halves[0])) {
				same++
				place = 2 * same
			} else {
				place = max(0, 2*other-1)
				other++
			}
			delay := least + least*time.Duration(place)/time.Duration(v.Honest+1)
			links = append(links, adversary.Link{From: from, To: to, Delay: delay})
		}
	}
	return links
}

// minority is the paper's Metastability Attack II: it votes for the spend with
// less honest weight, and so always lifts that one into the lead.
type minority struct {
	poll
	start time.Duration
	// side is its present vote, and other the rival.
	side, other string
}

func newMinority(o *options) adversary.Strategy { return &minority{start: o.start()} }

func (v *minority) Start(s adversary.Setup) ([]adversary.Kind, error) {
	v.poll = newPoll(s, "x", "y")
	return pollKinds, nil
}

func (v *minority) Step(now time.Duration, events []adversary.Event) (adversary.Move, error) {
	m := v.hear(events)
	switch {
	case now < v.start:
		m.Wake = v.start
	case v.side == "":
		v.side, v.other = "y", "x"
		m.Blocks = slices.Concat(v.vote(v.other, nil), v.vote(v.side, nil))
		m.Notes = append(m.Notes, "spends one output as x and y, and from now on votes for the one with less honest weight")
	case !v.decided && v.support[v.side] > v.support[v.other]:
		v.side, v.other = v.other, v.side
		m.Blocks = v.vote(v.side, nil)
	}
	return m, nil
}
