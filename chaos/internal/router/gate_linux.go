package router

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/google/nftables"
	"github.com/google/nftables/expr"
	"github.com/google/nftables/xt"
	mdnetlink "github.com/mdlayher/netlink"

	"github.com/tanglenet/tanglenet/chaos/link"
)

const (
	// elementsPerMessage keeps a list of map elements within a netlink attribute's 64 kB.
	elementsPerMessage = 500
	// batchBuffer must hold a whole transaction, at up to 64 bytes a link.
	batchBuffer = 256 << 20
)

// lossRate is a probability of loss in units of 2^-32.
type lossRate uint32

// The gate decides which forwarded packets are dropped. Its nftables map has an
// element for each open link, which accepts the packet or jumps to the chain for the
// link's loss rate. Loss is drawn here, because netem's counters do not tell loss from
// overflow.
type gate struct {
	table *nftables.Table
	links *nftables.Set
	open  map[link.Link]lossRate
}

// transact commits everything that build adds, or nothing.
func transact(build func(*nftables.Conn) error) error {
	c, err := nftables.New(nftables.WithSockOptions(func(c *mdnetlink.Conn) error {
		return errors.Join(c.SetWriteBuffer(batchBuffer), c.SetReadBuffer(batchBuffer))
	}))
	if err != nil {
		return err
	}
	if err := build(c); err != nil {
		return err
	}
	return c.Flush()
}

func newGate() (*gate, error) {
	g := &gate{table: &nftables.Table{Name: "tanglenet", Family: nftables.TableFamilyIPv4}, open: map[link.Link]lossRate{}}
	g.links = &nftables.Set{
		Table: g.table, Name: "links", IsMap: true, DataType: nftables.TypeVerdict,
		KeyType: nftables.MustConcatSetType(nftables.TypeIPAddr, nftables.TypeIPAddr),
	}
	err := transact(func(c *nftables.Conn) error {
		c.CreateTable(g.table)
		if err := c.AddSet(g.links, nil); err != nil {
			return err
		}
		g.addRule(c, g.addHook(c, "gate", 0, nftables.ChainPolicyDrop),
			// The source and destination addresses lie side by side.
			&expr.Payload{DestRegister: 1, Base: expr.PayloadBaseNetworkHeader, Offset: 12, Len: 8},
			&expr.Lookup{SourceRegister: 1, IsDestRegSet: true, SetName: g.links.Name, SetID: g.links.ID},
		)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("create the nftables table (the router needs nf_tables, CAP_NET_ADMIN and a network namespace of its own): %w", err)
	}
	return g, nil
}

func (g *gate) addHook(c *nftables.Conn, name string, priority nftables.ChainPriority, policy nftables.ChainPolicy) *nftables.Chain {
	return c.AddChain(&nftables.Chain{
		Table: g.table, Name: name, Type: nftables.ChainTypeFilter,
		Hooknum: nftables.ChainHookForward, Priority: &priority, Policy: &policy,
	})
}

func (g *gate) addRule(c *nftables.Conn, chain *nftables.Chain, exprs ...expr.Any) {
	c.AddRule(&nftables.Rule{Table: g.table, Chain: chain, Exprs: exprs})
}

// divert sends every packet that passes the gate to an NFQUEUE. A kernel may have
// nftables' queue expression or only the older xtables target, so it tries both.
func (g *gate) divert(queue uint16) error {
	// struct xt_NFQ_info_v3: the first queue, their number, flags and padding.
	info := make(xt.Unknown, 8)
	binary.NativeEndian.PutUint16(info, queue)
	binary.NativeEndian.PutUint16(info[2:], 1)
	var errs error
	for _, e := range []expr.Any{&expr.Target{Name: "NFQUEUE", Rev: 3, Info: &info}, &expr.Queue{Num: queue, Total: 1}} {
		err := transact(func(c *nftables.Conn) error {
			g.addRule(c, g.addHook(c, "delay", 1, nftables.ChainPolicyAccept), e)
			return nil
		})
		if err == nil {
			return nil
		}
		errs = errors.Join(errs, err)
	}
	return fmt.Errorf("add the queue rule: %w", errs)
}

func (g *gate) lossChain(o lossRate) *nftables.Chain {
	return &nftables.Chain{Table: g.table, Name: fmt.Sprintf("loss-%08x", uint32(o))}
}

// set opens, closes and sets the loss of links in one transaction.
func (g *gate) set(next conditions) error {
	open := maps.Clone(g.open)
	var remove, add []nftables.SetElement
	for l, c := range next {
		was, wasOpen := g.open[l]
		key := append(Addr(l.From).AsSlice(), Addr(l.To).AsSlice()...)
		if c.Blocked() {
			delete(open, l)
		} else {
			o := lossRate(c.Loss * (1 << 32))
			if wasOpen && o == was {
				continue
			}
			open[l] = o
			verdict := &expr.Verdict{Kind: expr.VerdictAccept}
			if o > 0 {
				verdict = &expr.Verdict{Kind: expr.VerdictGoto, Chain: g.lossChain(o).Name}
			}
			add = append(add, nftables.SetElement{Key: key, VerdictData: verdict})
		}
		if wasOpen {
			remove = append(remove, nftables.SetElement{Key: key})
		}
	}
	before, after := losses(g.open), losses(open)
	err := transact(func(c *nftables.Conn) (err error) {
		for o := range after {
			if !before[o] {
				g.addLoss(c, o)
			}
		}
		for part := range slices.Chunk(remove, elementsPerMessage) {
			err = errors.Join(err, c.SetDeleteElements(g.links, part))
		}
		for part := range slices.Chunk(add, elementsPerMessage) {
			err = errors.Join(err, c.SetAddElements(g.links, part))
		}
		for o := range before {
			if !after[o] {
				c.DelChain(g.lossChain(o))
			}
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("update nftables: %w", err)
	}
	g.open = open
	return nil
}

func (g *gate) addLoss(c *nftables.Conn, o lossRate) {
	chain := c.AddChain(g.lossChain(o))
	g.addRule(c, chain,
		&expr.Meta{Key: expr.MetaKeyPRANDOM, Register: 1},
		// The kernel compares byte by byte, so the bound is big-endian.
		&expr.Cmp{Op: expr.CmpOpLt, Register: 1, Data: binary.BigEndian.AppendUint32(nil, uint32(o))},
		&expr.Verdict{Kind: expr.VerdictDrop},
	)
	g.addRule(c, chain, &expr.Verdict{Kind: expr.VerdictAccept})
}

// losses is the set of loss rates that need a chain.
func losses(open map[link.Link]lossRate) map[lossRate]bool {
	set := map[lossRate]bool{}
	for _, o := range open {
		if o > 0 {
			set[o] = true
		}
	}
	return set
}

func (g *gate) close() error {
	return transact(func(c *nftables.Conn) error {
		c.DelTable(g.table)
		return nil
	})
}
