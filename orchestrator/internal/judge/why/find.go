package why

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

// shownChoices bounds the transactions that an error lists.
const shownChoices = 6

// find returns the transaction that a user means: by its name, by its label as the summary
// writes it, or by the start of its ID. A name wins, since A to F are hexadecimal too.
func (x *explainer) find(text string) (id digest.ID, name string, _ error) {
	names := map[digest.ID]string{}
	for _, s := range x.Submissions {
		names[s.Transaction] = ""
	}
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
			return ids[0], names[ids[0]], nil
		} else if len(ids) > 1 {
			return id, "", fmt.Errorf("%.70q fits %d transactions: %s; give more of the ID", text, len(ids), labels)
		}
	}
	fix := "give the start of an ID from confirmations.csv or from `tanglenet export tables`"
	if named, labels := matching(func(id digest.ID) bool { return names[id] != "" }); len(named) > 0 {
		fix = "name one of " + labels + ", or " + fix
	}
	return id, "", fmt.Errorf("the run has no transaction %.70q; %s", text, fix)
}

// explainUnissued adds a transaction that its node did not put into a block.
func (x *explainer) explainUnissued(e *Explanation, id digest.ID, name string) error {
	for _, s := range x.Submissions {
		if s.Transaction == id && s.Outcome != string(runtime.Accepted) {
			e.Unconfirmed = append(e.Unconfirmed, Unconfirmed{
				Node: s.Host, Spend: id, Name: name, At: x.Until, Others: []string{}, Supporters: []string{}, Missing: []Missing{},
				Required: x.share(x.Quorum), Lacking: x.share(x.Quorum), State: x.Host(s.Host).At(x.Until).State,
				Unissued: strings.Trim(s.Outcome+": "+s.Reason, ": "),
			})
			return nil
		}
	}
	return fmt.Errorf("the recording covers %.2f to %.2f s, and has no block that carries %s; ask about a transaction from that time", x.From, x.Until, id.Short())
}
