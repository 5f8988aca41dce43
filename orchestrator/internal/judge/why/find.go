package why

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// shownChoices bounds the transactions that an error lists.
const shownChoices = 6

// find returns the transaction that a user means: by its name, by its label as the summary
// writes it, or by the start of its ID. A name wins, since A to F are hexadecimal too.
func (x *explainer) find(text string) (digest.ID, error) {
	names := map[digest.ID]string{}
	for _, step := range x.Steps {
		for _, s := range step.Spends {
			names[s.ID] = s.Name
		}
	}
	for _, c := range x.result.Conflicts {
		for _, id := range c.Spends {
			names[id] = c.Name(id)
		}
	}
	for _, tx := range x.Transactions {
		if names[tx.ID] == "" {
			names[tx.ID] = tx.Name
		}
	}
	matching := func(match func(digest.ID) bool) (ids []digest.ID, labels string) {
		ids = slices.DeleteFunc(slices.Collect(maps.Keys(names)), func(id digest.ID) bool { return !match(id) })
		var all []string
		for _, id := range ids {
			all = append(all, result.Label(names[id], id))
		}
		slices.Sort(all)
		return ids, strings.Join(shorten(all, shownChoices), ", ")
	}
	text = strings.TrimSpace(text)
	prefix := strings.ToLower(strings.TrimRight(text, ".…"))
	for _, match := range []func(digest.ID) bool{
		func(id digest.ID) bool { return text != "" && names[id] == text },
		func(id digest.ID) bool {
			return text != "" && (strings.EqualFold(names[id], text) || strings.EqualFold(result.Label(names[id], id), text))
		},
		func(id digest.ID) bool { return prefix != "" && strings.HasPrefix(id.String(), prefix) },
	} {
		if ids, labels := matching(match); len(ids) == 1 {
			return ids[0], nil
		} else if len(ids) > 1 {
			return digest.ID{}, fmt.Errorf("%.70q fits %d transactions: %s; give more of the ID", text, len(ids), labels)
		}
	}
	fix := "give the start of an ID from confirmations.csv or from `tanglenet export tables`"
	if named, labels := matching(func(id digest.ID) bool { return names[id] != "" }); len(named) > 0 {
		fix = "name one of " + labels + ", or " + fix
	}
	return digest.ID{}, fmt.Errorf("the run has no transaction %.70q; %s", text, fix)
}

// explainUnissued adds a spend that its node did not put into a block.
func (x *explainer) explainUnissued(e *Explanation, id digest.ID) error {
	for _, step := range x.Steps {
		for _, s := range step.Spends {
			if s.ID == id && s.Outcome != "accepted" {
				e.Unconfirmed = append(e.Unconfirmed, Unconfirmed{
					Node: s.Node, Spend: id, Name: s.Name, At: x.Until, Others: []string{}, Supporters: []string{}, Missing: []Missing{},
					Required: x.share(x.Quorum), Lacking: x.share(x.Quorum), State: x.Host(s.Node).At(x.Until).State,
					Unissued: strings.Trim(s.Outcome+": "+s.Reason, ": "),
				})
				return nil
			}
		}
	}
	return fmt.Errorf("the recording covers %.2f to %.2f s, and has no block that carries %s; ask about a transaction from that time", x.From, x.Until, id.Short())
}
