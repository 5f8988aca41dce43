package why

import (
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// locks writes a confirmation under the certified rule.
func (p *page) locks(c Confirmation) {
	p.line(0, "%s confirmed %s at %s with locks of %s of the weight in round %d (%s needed).",
		c.Node, c.subject(), timeRange(c.At), percent(c.Weight), *c.Round, percent(c.Required))
	if len(c.Certificate) > 0 {
		p.line(1, "Certificate: the backs of %s", votes(c.Certificate).voters())
		p.waysOf("backed", c.Certificate)
	}
	if len(c.Votes) > 0 {
		p.line(1, "Locks: %s", votes(c.Votes).voters())
		p.waysOf("locked", c.Votes)
	}
	if len(c.Untraced) > 0 {
		p.line(1, "%s: counted, but the recording lacks the %s", nameList(c.Untraced), plural(len(c.Untraced), "lock", "locks"))
	}
}

// rounds writes what a node lacked under the certified rule.
func (p *page) rounds(u Unconfirmed) {
	if u.Parent != nil {
		p.line(1, "%s had not confirmed its parent %s, which must come first.", u.Node, u.Parent.Short())
	}
	for _, r := range u.Rounds {
		if r.Certified {
			p.line(1, "Round %d: a certificate, and locks of %s from %s (%s needed).", r.Round, percent(r.LockWeight), nameList(r.Lockers), percent(u.Required))
		} else {
			p.line(1, "Round %d: no certificate, with backs of %s from %s (%s needed).", r.Round, percent(r.BackWeight), nameList(r.Backers), percent(u.Required))
		}
		for _, group := range groupBy(r.Missing, missingKey) {
			p.missingStatements(u.Node, r, gather(group))
		}
	}
	if n := u.MissedEpochs; n > 0 && u.LostTo == nil {
		p.line(1, "%s had no beacon value in its last %s, so no further round began.", u.Node, plural(n, "epoch", fmt.Sprintf("%d epochs", n)))
	}
}

func (p *page) missingStatements(node string, r Round, g gathered) {
	kind, unstated, later := "back", "had the transaction from %s, and did not back it", ""
	if r.Certified {
		kind, unstated, later = "lock", "made no lock, from %s on", " in a later round"
	}
	those := "the " + kind + plural(len(g.voters), "", "s")
	p.line(2, "%s: %s", g.voters.voters(), map[Reason]string{
		Held:            fmt.Sprintf("%sed it at %s, but %s did not get %s", kind, g.since, node, those),
		Uncited:         fmt.Sprintf("backed it at %s, citing a certificate that %s lacks", g.since, node),
		BackedRival:     fmt.Sprintf("backed %s%s, at %s", g.rival, later, g.since),
		LockedRival:     fmt.Sprintf("locked on %s since %s", g.rival, g.since),
		LikedRival:      fmt.Sprintf("did not back it, and preferred %s", g.rival),
		VoterDown:       "down since " + g.since,
		VoterPaused:     "paused since " + g.since,
		VoterUnrecorded: "not recorded, and no " + kind + " is known",
		Unheard:         "did not get the transaction",
		NoBeacon:        "had no beacon value for this round",
		HeardLate:       fmt.Sprintf("got the transaction at %s, after the round had begun", g.since),
		Uncontested:     "knew of no rival when the round began",
		NoCertificate:   "did not get the whole certificate",
		HadCertificate:  fmt.Sprintf("held the certificate from %s, and so made no back", g.since),
		Unstated:        fmt.Sprintf(unstated, g.since),
	}[g.Reason])
	p.stopped(3, g, map[Reason]string{Held: those, Unheard: "the transaction", NoCertificate: "the missing backs"}[g.Reason])
}

// against says what a rival's weight adds to the weight that a node needs.
func against(r *Rival) string {
	if r == nil {
		return ""
	}
	return fmt.Sprintf(", as its rival %s had %s", result.Label(r.Name, r.Spend), percent(r.Weight))
}
