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

	"github.com/tanglenet/tanglenet/chaos/link"
)

// lossRate is a probability of loss in units of 2^-32.
type lossRate uint32

// The gate decides which forwarded packets are dropped. Its nftables map has an
// element for each open link, which accepts the packet or jumps to the chain for the
// link's loss rate. Loss is drawn here, because netem's counters do not tell loss from
// overflow.
type gate struct {
	table *nftables.Table
	hook  *nftables.Chain
	links *nftables.Set
	open  map[link.Link]lossRate
	// chains holds the loss rates that have a chain in the kernel.
	chains map[lossRate]bool
	// room is how many bytes a transaction may take, and made counts the maps so far.
	room, made int
}

func newGate() (*gate, error) {
	g := &gate{
		table: &nftables.Table{Name: "tanglenet", Family: nftables.TableFamilyIPv4},
		open:  map[link.Link]lossRate{}, chains: map[lossRate]bool{},
	}
	g.links = g.newMap()
	err := transact(func(c *nftables.Conn) (err error) {
		if g.room, err = batchRoom(); err != nil {
			return err
		}
		c.CreateTable(g.table)
		if err := c.AddSet(g.links, nil); err != nil {
			return err
		}
		g.hook = g.addHook(c, "gate", 0, nftables.ChainPolicyDrop)
		g.addLookup(c, g.links)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("create the nftables table (the router needs nf_tables, CAP_NET_ADMIN and a network namespace of its own): %w", err)
	}
	return g, nil
}

func (g *gate) newMap() *nftables.Set {
	g.made++
	return &nftables.Set{
		Table: g.table, Name: fmt.Sprint("links-", g.made), IsMap: true, DataType: nftables.TypeVerdict,
		KeyType: nftables.MustConcatSetType(nftables.TypeIPAddr, nftables.TypeIPAddr),
	}
}

func (g *gate) addLookup(c *nftables.Conn, links *nftables.Set) {
	g.addRule(c, g.hook,
		// The source and destination addresses lie side by side.
		&expr.Payload{DestRegister: 1, Base: expr.PayloadBaseNetworkHeader, Offset: 12, Len: 8},
		&expr.Lookup{SourceRegister: 1, IsDestRegSet: true, SetName: links.Name, SetID: links.ID},
	)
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

func elementKey(l link.Link) []byte { return append(Addr(l.From).AsSlice(), Addr(l.To).AsSlice()...) }

func (g *gate) element(l link.Link, o lossRate) nftables.SetElement {
	verdict := &expr.Verdict{Kind: expr.VerdictAccept}
	if o > 0 {
		verdict = &expr.Verdict{Kind: expr.VerdictGoto, Chain: g.lossChain(o).Name}
	}
	return nftables.SetElement{Key: elementKey(l), VerdictData: verdict}
}

// set opens, closes and sets the loss of links, all at one instant.
func (g *gate) set(next conditions) error {
	open := maps.Clone(g.open)
	var remove, add []nftables.SetElement
	for l, c := range next {
		was, wasOpen := g.open[l]
		if c.Blocked() {
			delete(open, l)
		} else {
			o := lossRate(c.Loss * (1 << 32))
			if wasOpen && o == was {
				continue
			}
			open[l] = o
			add = append(add, g.element(l, o))
		}
		if wasOpen {
			remove = append(remove, nftables.SetElement{Key: elementKey(l)})
		}
	}
	// A chain that no element names affects no packet, so chains come first and go last.
	needed := losses(open)
	err := g.setChains(without(needed, g.chains), true)
	if err == nil && (len(remove)+len(add))*elementCost > g.room {
		err = g.replaceMap(open)
	} else if err == nil {
		err = transact(func(c *nftables.Conn) error {
			return errors.Join(inMessages(g.links, remove, c.SetDeleteElements), inMessages(g.links, add, c.SetAddElements))
		})
	}
	if err != nil {
		return fmt.Errorf("update nftables: %w", err)
	}
	g.open = open
	_ = g.setChains(without(g.chains, needed), false) // the change holds, and the next one tries again
	return nil
}

// replaceMap makes a change that is too large for one transaction. It fills a new map in
// several, and then has the gate switch to that map in one.
func (g *gate) replaceMap(open map[link.Link]lossRate) error {
	links := g.newMap()
	if err := transact(func(c *nftables.Conn) error { return c.AddSet(links, nil) }); err != nil {
		return err
	}
	elements := make([]nftables.SetElement, 0, len(open))
	for l, o := range open {
		elements = append(elements, g.element(l, o))
	}
	var err error
	for part := range slices.Chunk(elements, max(1, g.room/elementCost)) {
		if err = transact(func(c *nftables.Conn) error { return inMessages(links, part, c.SetAddElements) }); err != nil {
			break
		}
	}
	if err == nil {
		err = transact(func(c *nftables.Conn) error {
			c.FlushChain(g.hook)
			g.addLookup(c, links)
			c.DelSet(g.links)
			return nil
		})
	}
	if err != nil {
		return errors.Join(err, transact(func(c *nftables.Conn) error { c.DelSet(links); return nil }))
	}
	g.links = links
	return nil
}

// setChains adds or deletes the chains of these loss rates.
func (g *gate) setChains(rates []lossRate, present bool) error {
	for part := range slices.Chunk(rates, max(1, g.room/chainCost)) {
		if err := transact(func(c *nftables.Conn) error {
			for _, o := range part {
				if present {
					g.addLoss(c, o)
				} else {
					c.DelChain(g.lossChain(o))
				}
			}
			return nil
		}); err != nil {
			return err
		}
		for _, o := range part {
			if present {
				g.chains[o] = true
			} else {
				delete(g.chains, o)
			}
		}
	}
	return nil
}

// without lists the rates of a that are not in b.
func without(a, b map[lossRate]bool) []lossRate {
	return slices.DeleteFunc(slices.Collect(maps.Keys(a)), func(o lossRate) bool { return b[o] })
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
