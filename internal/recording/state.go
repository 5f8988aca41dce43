package recording

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/solidify"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/recording/snapshot"
)

// knownErrors are the reasons for a rejection that keep their identity in a snapshot.
var knownErrors = []error{ledger.ErrNotConflictFree, ledger.ErrBadSignature, tangle.ErrBadSignature, solidify.ErrInvalidParent}

// codecs keeps out of a snapshot what the segment holds anyway: the engine's settings, its
// archive, and the blocks.
func codecs(config engine.Config, blocks snapshot.Codec) snapshot.Codecs {
	return snapshot.Codecs{
		reflect.TypeFor[engine.Config]():    snapshot.Constant(config),
		reflect.TypeFor[engine.Archive]():   snapshot.Constant(config.Archive),
		reflect.TypeFor[*network.Network](): snapshot.Constant(config.Network),
		reflect.TypeFor[*tangle.Block]():    blocks,
		reflect.TypeFor[error](): {
			Append: func(b []byte, err any) []byte { return fmt.Append(b, err) },
			Read: func(text []byte) (any, error) {
				for _, known := range knownErrors {
					if known.Error() == string(text) {
						return known, nil
					}
				}
				return errors.New(string(text)), nil
			},
		},
	}
}

// capture returns a snapshot of an engine, and gives keep each block that it refers to.
func capture(e *engine.Engine, net *network.Network, keep func(*tangle.Block)) ([]byte, error) {
	return snapshot.Encode(e, codecs(engine.Config{}, snapshot.Codec{Append: func(b []byte, value any) []byte {
		block := value.(*tangle.Block)
		keep(block)
		id := block.ID()
		return append(append(b, id[:]...), validity(net, block))
	}}))
}

// resume builds the engine that a snapshot shows. Lookup returns nil for an unknown block.
func resume(config engine.Config, state []byte, lookup func(digest.ID) *tangle.Block) (*engine.Engine, error) {
	empty := config
	empty.Archive = &engine.MemoryArchive{}
	e, err := engine.New(empty)
	if err != nil {
		return nil, err
	}
	blocks := map[digest.ID]*tangle.Block{}
	return e, snapshot.Decode(state, e, codecs(config, snapshot.Codec{Read: func(data []byte) (any, error) {
		f := readFields(data)
		id, valid := f.id(), f.Uint8() != 0
		if blocks[id] == nil {
			if blocks[id] = lookup(id); blocks[id] == nil {
				return nil, fmt.Errorf("block %s is missing", id.Short())
			}
		}
		if valid {
			tangle.TrustSignatures(config.Network, blocks[id])
		}
		return blocks[id], f.Finish()
	}}))
}
