// Package evidence backs each safety violation with the signed blocks whose
// votes or locks confirmed each of its spends, and checks them again offline. Under
// the certified rule it also names the nodes that broke a rule.
package evidence

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/internal/protocol/tangle"
	"github.com/tanglenet/tanglenet/internal/textfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

// The format and limits of an evidence file.
const (
	Format = "tanglenet-evidence"
	// Version is that of evidence which holds votes.
	Version = 1
	// LocksVersion is that of evidence which holds locks.
	LocksVersion = 2
	// MaxViolations is how many of a run's violations get evidence, from the first.
	MaxViolations = 100
	maxFileSize   = 256 << 20
)

// Evidence is evidence.json.
type Evidence struct {
	Format     string             `json:"format"`
	Version    int                `json:"version"`
	Network    network.Definition `json:"network"`
	Violations []Violation        `json:"violations"`
	// Blocks holds each vote, the blocks through which it reaches its
	// transaction, and those that carry the ledger path down to the spend.
	Blocks []*tangle.Block `json:"blocks"`
}

// Violation is one output of which several spends were confirmed.
type Violation struct {
	Output ledger.OutputID `json:"output"`
	Sides  []Side          `json:"sides"`
	// Accused lists the nodes that broke a rule of certified confirmation.
	Accused []Accusation `json:"accused,omitempty"`
	// Excuse is set if they weigh less than 2θ - 1. It is another violation, through which
	// a spend may have died and so released the locks on it. It has no Accused of its own.
	Excuse *Violation `json:"excuse,omitempty"`
}

// Side is an honest node's confirmation of a spend, or of a descendant of it.
type Side struct {
	Spend     digest.ID `json:"spend"`
	Confirmed digest.ID `json:"confirmed"`
	Node      string    `json:"node"`
	At        float64   `json:"at_s"`
	// Round is set under the certified rule, and Votes are then the locks of that round.
	Round *uint64 `json:"round,omitempty"`
	Votes []Vote  `json:"votes"`
}

// Vote is a supporter at the moment of a confirmation, with its first block
// that voted for the transaction.
type Vote struct {
	Node   string    `json:"node"`
	Weight uint64    `json:"weight"`
	Block  digest.ID `json:"block"`
}

// Weight sums up the side's votes.
func (s Side) Weight() (weight uint64) {
	for _, vote := range s.Votes {
		weight += vote.Weight
	}
	return weight
}

// versionFor returns the version of the evidence that a network's violations have.
func versionFor(def network.Definition) int {
	if def.Confirmation == network.Certified {
		return LocksVersion
	}
	return Version
}

// Write gathers the evidence for a result's violations from the run's event
// log, and stores it in the run's folder.
func Write(dir string, r *result.Result) error {
	e, err := gather(dir, r)
	if err != nil {
		return err
	}
	return e.write(dir)
}

func (e *Evidence) write(dir string) error {
	return atomicfile.Write(filepath.Join(dir, report.EvidenceFile), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(e)
	})
}

// Read loads a run's evidence without checking it.
func Read(dir string) (*Evidence, error) {
	path := filepath.Join(dir, report.EvidenceFile)
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	var e Evidence
	decoder := json.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&e); err != nil {
		return nil, fmt.Errorf("%s cannot be read: %w", path, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) || e.Format != Format || e.Version != Version && e.Version != LocksVersion {
		return nil, fmt.Errorf("%s is not evidence of version %d or %d", path, Version, LocksVersion)
	}
	return &e, nil
}
