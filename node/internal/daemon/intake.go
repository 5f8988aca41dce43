package daemon

import (
	"bytes"
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/message"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/node/internal/gossip"
)

const (
	// jobSize is how many blocks are verified together. Larger batches gain under 5%.
	jobSize = 256
	// inlineSize is the most blocks that the loop verifies itself. For so few, that is
	// quicker than waking a worker.
	inlineSize = 4
	// The intake is full when it holds maxBlocks blocks or maxInputs inputs.
	maxBlocks = 2048
	maxInputs = 256
	// maxJobs exceeds the jobs that a full intake can have, so queueing one never blocks.
	maxJobs = maxInputs + (maxBlocks+jobSize+message.MaxBlocks)/jobSize + 2
)

// intake sits between gossip and the engine. It drops duplicate blocks, verifies the
// rest on all cores, and hands the inputs on in the order of their arrival. Only the
// loop may call its methods, except for work.
type intake struct {
	network *network.Network
	metrics *metrics
	jobs    chan job

	batches        []*batch
	blocks, inputs int
	// underWay holds the IDs of the blocks that are being verified.
	underWay map[digest.ID]struct{}
}

// batch is the inputs that were taken at one time.
type batch struct {
	inputs []gossip.Input
	fresh  []slot
	blocks int
	// left counts the unfinished jobs. The last one to finish closes done.
	left atomic.Int32
	done chan struct{}
}

// slot is a block to verify, and its place in a message.
type slot struct {
	message.EncodedBlock
	place **tangle.Block
}

type job struct {
	batch *batch
	slots []slot
}

func newIntake(net *network.Network, m *metrics) *intake {
	return &intake{network: net, metrics: m, jobs: make(chan job, maxJobs), underWay: map[digest.ID]struct{}{}}
}

func (t *intake) full() bool { return t.blocks >= maxBlocks || t.inputs >= maxInputs }

// take starts verifying an input, in one batch with those that wait behind it.
func (t *intake) take(e *engine.Engine, in gossip.Input, more <-chan gossip.Input) {
	b := &batch{done: make(chan struct{})}
	t.add(e, b, in)
	for len(more) > 0 && len(b.fresh) < jobSize && !t.full() {
		t.add(e, b, <-more)
	}
	t.batches = append(t.batches, b)
	if len(b.fresh) <= inlineSize {
		t.verify(b.fresh)
		close(b.done)
		return
	}
	jobs := max(1, len(b.fresh)/jobSize)
	b.left.Store(int32(jobs))
	for i := range jobs {
		t.jobs <- job{b, b.fresh[i*len(b.fresh)/jobs : (i+1)*len(b.fresh)/jobs]}
	}
}

func (t *intake) add(e *engine.Engine, b *batch, in gossip.Input) {
	if m := in.Message; len(in.Blocks) > 0 {
		m.Blocks = make([]*tangle.Block, len(in.Blocks))
		duplicates := 0
		for i, block := range in.Blocks {
			if _, twice := t.underWay[block.ID]; !twice && !e.Has(block.ID) {
				t.underWay[block.ID] = struct{}{}
				b.fresh = append(b.fresh, slot{block, &m.Blocks[i]})
				continue
			}
			duplicates++
			// A catch-up batch keeps its duplicates, because it releases a block that waits
			// in the scheduler's queue. The engine verifies such a block itself if needed.
			if m.Kind == message.SyncReply {
				m.Blocks[i] = t.decode(block)
			}
		}
		t.metrics.received.Add(float64(len(in.Blocks)))
		t.metrics.duplicates.Add(float64(duplicates))
	}
	b.inputs, b.blocks = append(b.inputs, in), b.blocks+len(in.Blocks)
	t.inputs, t.blocks = t.inputs+1, t.blocks+len(in.Blocks)
}

// ready returns a channel that is closed once the oldest batch is verified. It is nil
// if there is no batch.
func (t *intake) ready() <-chan struct{} {
	if len(t.batches) == 0 {
		return nil
	}
	return t.batches[0].done
}

// pop passes the inputs of the oldest batch to feed. The batch must be ready.
func (t *intake) pop(feed func(*gossip.Input)) {
	b := t.batches[0]
	t.batches = slices.Delete(t.batches, 0, 1)
	t.inputs, t.blocks = t.inputs-len(b.inputs), t.blocks-b.blocks
	for _, s := range b.fresh {
		delete(t.underWay, s.ID)
	}
	for i := range b.inputs {
		if m := b.inputs[i].Message; m != nil {
			m.Blocks = slices.DeleteFunc(m.Blocks, func(block *tangle.Block) bool { return block == nil })
			if m.Kind == message.Gossip && len(m.Blocks) == 0 {
				continue
			}
		}
		feed(&b.inputs[i])
	}
}

// work verifies jobs on every core until ctx ends.
func (t *intake) work(ctx context.Context) {
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case j := <-t.jobs:
					if t.verify(j.slots); j.batch.left.Add(-1) == 0 {
						close(j.batch.done)
					}
				}
			}
		})
	}
	workers.Wait()
}

// verify decodes and verifies blocks. Each block caches the outcome, and the engine
// rejects the invalid ones.
func (t *intake) verify(slots []slot) {
	blocks := make([]*tangle.Block, 0, len(slots))
	for _, s := range slots {
		if *s.place = t.decode(s.EncodedBlock); *s.place != nil {
			blocks = append(blocks, *s.place)
		}
	}
	tangle.VerifyAll(t.network, blocks)
}

// decode returns nil for a malformed block.
func (t *intake) decode(encoded message.EncodedBlock) *tangle.Block {
	// Copy the bytes, or the block would keep its whole frame in memory.
	block, err := tangle.Decode(bytes.Clone(encoded.Bytes))
	if err != nil {
		t.metrics.malformed.Inc()
	}
	return block
}
