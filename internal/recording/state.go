package recording

import (
	"errors"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
)

func resume(engine.Config, []byte, func(digest.ID) *tangle.Block) (*engine.Engine, error) {
	return nil, errors.New("this program cannot begin a replay in the middle of a life")
}
