// Package tables writes a run's trace as tidy CSV files: one row for each observation,
// and one value in each field.
package tables

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/export/folder"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
)

// Export says what was written.
type Export struct {
	Dir      string   `json:"dir"`
	Tables   []Table  `json:"tables"`
	Warnings []string `json:"warnings"`
}

// source is what the tables are filled from.
type source struct {
	*trace.Trace
	genesis digest.ID
}

// The arrivals are too many to keep, so they are written during the playback.
const arrivalsFile = "arrivals.csv"

var layouts = []struct {
	file, header string
	fill         func(source, *writer)
}{
	{"blocks.csv", "block,issuer,node,seq,issued_s,timestamp_s,transaction", source.blocks},
	{"references.csv", "block,parent,kind,genesis", source.references},
	{arrivalsFile, "node,block,sender,via,arrived_s,solid_s,queued,relayed", nil},
	{"votes.csv", "voter,node,issued_s,block,spend,spend_name,supports", source.votes},
	{"statements.csv", "issuer,node,issued_s,block,kind,round,transaction,spend_name,cites", source.statements},
	{"opinions.csv", "node,at_s,spend,spend_name,approval_weight,liked,confirmed,conflict,forgotten", source.opinions},
	{"steps.csv", "step,action,at_s,started_s,done_s,injected,nodes,detail,notes", source.steps},
	{"edges.csv", "source,target,delay_s,jitter_s,loss,bandwidth,cut", source.edges},
	{"link_changes.csv", "source,target,delay_s,jitter_s,loss,bandwidth,cut,at_s,cause,step", source.linkChanges},
	{"nodes.csv", "node,identity,weight,honest,traced", source.nodes},
}

// Write plays the run back, and fills a folder that exists and is empty. If it fails, it
// leaves the folder empty.
func Write(ctx context.Context, run *playback.Run, dir string) (_ *Export, err error) {
	if err := folder.Check(dir); err != nil {
		return nil, err
	}
	var writers []*writer
	defer func() {
		for _, w := range writers {
			err = cmp.Or(err, w.close())
		}
		if err != nil {
			for _, w := range writers {
				err = errors.Join(err, os.Remove(w.file.Name()))
			}
		}
	}()
	for _, l := range layouts {
		w, err := create(dir, l.file, l.header)
		if err != nil {
			return nil, err
		}
		writers = append(writers, w)
	}
	arrivals := writers[slices.IndexFunc(writers, func(w *writer) bool { return w.File == arrivalsFile })]
	t, err := run.Trace(ctx, playback.TraceOptions{
		Keep: func(*trace.Block) bool { return false },
		Arrived: func(b *trace.Block, a trace.Arrival) {
			arrivals.text(a.Host).id(b.ID).text(a.From).text(a.Via.String()).seconds(a.At).seconds(a.Solid).bool(a.Queued).bool(a.Relayed).end()
		},
	})
	if err != nil {
		return nil, err
	}
	export := &Export{Dir: dir, Warnings: append([]string{}, t.Warnings...)}
	for i, l := range layouts {
		if l.fill != nil {
			l.fill(source{t, run.Plan.Network.GenesisBlock}, writers[i])
		}
		export.Tables = append(export.Tables, writers[i].Table)
	}
	return export, ctx.Err()
}

func (s source) share(weight uint64) float64 { return float64(weight) / float64(s.TotalWeight) }

func (s source) spendName(id digest.ID) string {
	if tx := s.Transaction(id); tx != nil {
		return tx.Name
	}
	return ""
}

func (s source) blocks(w *writer) {
	for _, b := range s.Blocks {
		w.id(b.ID).text(b.Issuer).text(b.Host).count(b.Seq).seconds(b.Issued).seconds(b.Timestamp)
		if b.Transaction != nil {
			w.id(b.Transaction.ID).end()
		} else {
			w.empty().end()
		}
	}
}

func (s source) references(w *writer) {
	for _, b := range s.Blocks {
		for _, parent := range b.BlockRefs {
			w.id(b.ID).id(parent).text("block").bool(parent == s.genesis).end()
		}
		for _, parent := range b.TransactionRefs {
			w.id(b.ID).id(parent).text("transaction").bool(parent == s.genesis).end()
		}
	}
}

func (s source) votes(w *writer) {
	for _, v := range s.Votes {
		w.text(v.Voter).text(v.Host).seconds(v.At).id(v.Block).id(v.Spend).text(s.spendName(v.Spend)).bool(v.Supports).end()
	}
}

func (s source) statements(w *writer) {
	for _, b := range s.Blocks {
		for _, st := range b.Statements {
			w.text(b.Issuer).text(b.Host).seconds(b.Issued).id(b.ID).text(st.Kind.String()).count(st.Round).id(st.Transaction)
			if w.text(s.spendName(st.Transaction)); st.Cites == 0 {
				w.empty().end()
			} else {
				w.count(st.Cites).end()
			}
		}
	}
}

func (s source) opinions(w *writer) {
	for _, o := range s.Opinions {
		w.text(o.Host).seconds(o.At).id(o.Spend).text(s.spendName(o.Spend)).number(s.share(o.Weight))
		w.bool(o.Liked).bool(o.Confirmed).bool(o.Conflict).bool(o.Forgotten).end()
	}
}

func (s source) steps(w *writer) {
	for i, step := range s.Steps {
		w.count(uint64(i)).text(string(step.Action)).seconds(step.At).seconds(step.Started).seconds(step.Done).bool(step.Injected)
		w.text(strings.Join(step.Nodes, " ")).text(step.Detail).text(strings.Join(step.Notes, "; ")).end()
	}
}

func condition(w *writer, l *trace.Link, c trace.LinkState) *writer {
	return w.text(l.From).text(l.To).seconds(c.Delay.Seconds()).seconds(c.Jitter.Seconds()).number(c.Loss).count(uint64(c.Bandwidth)).bool(c.Cut)
}

func (s source) edges(w *writer) {
	for _, l := range s.Links {
		condition(w, l, l.States[0]).end()
	}
}

func (s source) linkChanges(w *writer) {
	for _, l := range s.Links {
		for _, c := range l.States[1:] {
			if condition(w, l, c).seconds(c.At).text(string(c.By)); c.Step == trace.NoStep {
				w.empty().end()
			} else {
				w.count(uint64(c.Step)).end()
			}
		}
	}
}

func (s source) nodes(w *writer) {
	weights := map[string]uint64{}
	for _, identity := range s.Identities {
		weights[identity.Name] = identity.Weight
	}
	for _, h := range s.Hosts {
		w.text(h.Name).text(h.Identity).number(s.share(weights[h.Identity])).bool(h.Honest).bool(h.Traced).end()
	}
}
