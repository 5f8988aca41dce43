package attacks

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// options reads adversary.options, and remembers the first error.
type options struct {
	given map[string]string
	end   time.Duration
	known []string
	err   error
}

func option[T int | float64 | time.Duration](o *options, key string, usual, low, high T, parse func(string) (T, error)) T {
	o.known = append(o.known, key)
	text, given := o.given[key]
	if !given {
		return usual
	}
	value, err := parse(strings.ToLower(strings.TrimSpace(text)))
	if inRange := value >= low && value <= high; o.err == nil && (err != nil || !inRange) {
		o.err = &Error{"adversary.options." + key, fmt.Sprintf("%q is not a value from %v to %v", text, low, high)}
	}
	return value
}

func (o *options) duration(key string, usual, low time.Duration) time.Duration {
	return option(o, key, usual, low, 24*time.Hour, time.ParseDuration)
}

func (o *options) number(key string, usual, low, high float64) float64 {
	return option(o, key, usual, low, high, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

// start is when an attack begins. The default lets the Tangle get going.
func (o *options) start() time.Duration {
	start := o.duration("start", 2*time.Second, 0)
	if o.err == nil && start >= o.end {
		o.err = &Error{"adversary.options.start", fmt.Sprintf("the attack starts at %v, and the scenario ends at %v; start sooner, or raise duration", start, o.end)}
	}
	return start
}

func (o *options) finish(strategy string) error {
	for _, key := range slices.Sorted(maps.Keys(o.given)) {
		if slices.Contains(o.known, key) {
			continue
		}
		fix := "it has none, so remove it"
		if o.known != nil {
			fix = "use " + strings.Join(o.known, ", ")
		}
		return &Error{"adversary.options." + key, fmt.Sprintf("%s has no such option; %s", strategy, fix)}
	}
	return o.err
}
