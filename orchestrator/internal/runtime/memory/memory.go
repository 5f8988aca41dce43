// Package memory finds out how much memory a run can have, and notices when a
// simulation is about to use it up.
package memory

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/footprint"
)

// Limit is an amount of memory, and what sets it.
type Limit struct {
	Bytes footprint.Bytes
	// Source ends the sentence "4 GB is available ...".
	Source string
}

// Unlimited stands for a limit that does not exist, or is not known.
var Unlimited = Limit{Bytes: math.MaxInt64}

func (l Limit) String() string { return fmt.Sprintf("%v is available %s", l.Bytes, l.Source) }

func least(limits ...Limit) Limit {
	return slices.MinFunc(append(limits, Unlimited), func(a, b Limit) int { return cmp.Compare(a.Bytes, b.Bytes) })
}

// goLimit is GOMEMLIMIT, read before Check changes it.
var goLimit = Limit{footprint.Bytes(debug.SetMemoryLimit(-1)), "under GOMEMLIMIT"}

// ForProcess returns how much this process can hold, including what it holds now.
func ForProcess() Limit {
	u := readUsage()
	return least(append(processLimits(u), goLimit)...)
}

// usage is the Go runtime's account of this process.
type usage struct {
	// held is what the system has given and not got back, and released what it has got back.
	held, released footprint.Bytes
	// live is what the last garbage collection found to be in use.
	live footprint.Bytes
}

func readUsage() usage {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	value := func(i int) footprint.Bytes { return footprint.Bytes(samples[i].Value.Uint64()) }
	return usage{held: value(0) - value(1), released: value(1), live: value(2)}
}

// Variable is the environment variable that sets the Mode.
const Variable = "TANGLENET_MEMORY_CHECK"

// Mode says which checks of memory are made.
type Mode string

// The modes.
const (
	// On refuses a run whose estimate does not fit, and also watches as Watch does.
	On Mode = "on"
	// Watch starts any run, but ends a simulation that nears the limit.
	Watch Mode = "watch"
	Off   Mode = "off"
)

// CurrentMode reads the Variable. Its error is bad input.
func CurrentMode() (Mode, error) {
	text := os.Getenv(Variable)
	mode := cmp.Or(Mode(strings.ToLower(strings.TrimSpace(text))), On)
	if mode != On && mode != Watch && mode != Off {
		return On, fmt.Errorf("%s is %.40q; use on, watch or off", Variable, text)
	}
	return mode, nil
}
