package scenario

import (
	"time"

	"github.com/tanglenet/tanglenet/internal/protocol/engine"
)

// The limits of a scenario.
const (
	MaxFileSize = 1 << 20
	MaxNodes    = 2000
	MaxSteps    = 5000
	// MinPeriod is the shortest flap, and the shortest time between repeats, the turns
	// of a rolling restart or the levels of a nested spend.
	MinPeriod = 10 * time.Millisecond
	// MaxDuration bounds the duration, the grace time and the times in a step.
	MaxDuration = maxDuration
	MaxSkew     = 24 * time.Hour
	MaxNesting  = 500
	// MaxRate bounds blocks and transactions per second.
	MaxRate = engine.MaxRate
	// MinTrial is the fewest transactions that give a meaningful 99th percentile.
	MinTrial = 100

	maxRepeats     = 20_000    // repeats, turns of rolling restarts and levels of nested spends, in all
	maxNamed       = 4_000_000 // hosts that the steps name, with ranges, zones and repeats written out
	maxValues      = 100_000   // in a file, with its aliases expanded
	maxName        = 200
	maxText        = 2000
	maxEdges       = 500_000
	maxListedEdges = 20_000
	maxBridged     = 16 // groups that one host is in
	maxZones       = 64
	maxMembers     = 64 // of the beacon, and of the adversary
	minParents     = 1
	maxParents     = engine.MaxParents
	maxZipf        = 10
	minRate        = 0.001
	maxCapacity    = engine.MaxCapacity
	maxTotalWeight = 1 << 50
	maxDenominator = 1_000_000
	minDuration    = time.Millisecond
	maxDuration    = 7 * 24 * time.Hour
	maxDelay       = time.Minute
	minEpoch       = engine.MinEpoch
	minHorizon     = engine.MinHorizon

	minBandwidth Bandwidth = 1e3
	maxBandwidth Bandwidth = 1e12
)
