package why

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// These bound the holds in one list, and the groups of links in one hold.
const shownHolds, shownBundles = 3, 3

// Describe writes a hold as a phrase, such as "the delay of 1 s on n3 -> n1 (from 0.000 s)".
func (h Hold) Describe() string {
	whose, links, hosts := "the", describeLinks(h.Links), nameList(h.Hosts)
	if h.Adversary {
		whose = "the adversary's"
	}
	var text string
	switch h.Cause {
	case Partition, Cut:
		text = fmt.Sprintf("%s %s%s on %s", whose, h.Cause, h.period(), links)
	case Delay:
		text = fmt.Sprintf("%s delay of %s%s on %s", whose, h.delay(), h.period(), links)
	case Throttle:
		text = fmt.Sprintf("the limit of %g kbit/s%s on %s", float64(h.Bandwidth)/1000, h.period(), links)
	case Loss:
		text = fmt.Sprintf("the packet loss of %s%s on %s", percent(h.Loss), h.period(), links)
	case Down:
		text = fmt.Sprintf("the outage of %s%s", hosts, h.period())
	case Paused:
		text = fmt.Sprintf("the pause of %s%s", hosts, h.period())
	case Wiped:
		text = fmt.Sprintf("the wipe of %s, which left no copy", hosts)
	case Withheld:
		text = fmt.Sprintf("the adversary's withholding%s on %s", h.period(), links)
	case Parent:
		text = "the wait for a missing parent at " + hosts
	case Scheduler:
		text = "the scheduler's queue at " + hosts
	case Dropped:
		text = "being dropped on arrival at " + hosts
	case Behind:
		text = "the older blocks that " + hosts + " received just ahead"
	case CatchUp:
		text = "the wait for a catch-up on " + links
	case Unrecorded:
		text = "what the recording does not show of " + hosts
	case Disconnected:
		text = "the lack of a connection on " + links
	case InFlight:
		text = fmt.Sprintf("the ordinary delay of %s on %s", h.delay(), links)
	default:
		text = "a lag, with no fault on record, on " + links
	}
	switch {
	case h.OfParent:
		return text + ", for a missing parent"
	case h.Earlier:
		return text + ", earlier on the way"
	}
	return text
}

func (h Hold) period() string {
	switch {
	case h.Since != nil && h.Until != nil:
		return fmt.Sprintf(" (%s)", timeRange(*h.Since, *h.Until))
	case h.Since != nil:
		return fmt.Sprintf(" (from %s)", timeRange(*h.Since))
	case h.Until != nil:
		return fmt.Sprintf(" (until %s)", timeRange(*h.Until))
	}
	return ""
}

func (h Hold) delay() string {
	text := duration(h.Delay)
	if h.Jitter > 0 {
		text += " ± " + duration(h.Jitter)
	}
	if h.DelaysDiffer {
		return "up to " + text
	}
	return text
}

func countLinks(bundles []Links) (n int) {
	for _, b := range bundles {
		n += len(b.From) * len(b.To)
	}
	return n
}

// describeLinks lists links exactly if that is short, and otherwise names their ends.
func describeLinks(bundles []Links) string {
	var parts, from, to []string
	for _, b := range bundles {
		parts = append(parts, nameList(b.From)+" -> "+nameList(b.To))
		from, to = append(from, b.From...), append(to, b.To...)
	}
	if len(parts) > shownBundles {
		return fmt.Sprintf("%d links from %s to %s", countLinks(bundles), nameList(from), nameList(to))
	}
	return strings.Join(parts, " and ")
}

// describeHolds writes the first few of the holds that mattered.
func describeHolds(holds []Hold) (phrases []string) {
	summary := summarise(holds)
	for i, h := range summary {
		if more := len(summary) - i; i == shownHolds && more > 1 {
			return append(phrases, fmt.Sprintf("%d other causes", more))
		}
		phrases = append(phrases, h.Describe())
	}
	return phrases
}

func duration(seconds float64) string {
	if seconds < 1 {
		return result.Milliseconds(seconds)
	}
	return fmt.Sprintf("%.4g s", seconds)
}

// timeRange writes the earliest and the latest of some times, to the millisecond.
func timeRange(times ...float64) string {
	first, last := fmt.Sprintf("%.3f", slices.Min(times)), fmt.Sprintf("%.3f", slices.Max(times))
	if first == last {
		return first + " s"
	}
	return first + " to " + last + " s"
}

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		return fmt.Sprintf("%.2g%%", 100*share)
	}
	return strings.TrimSuffix(strconv.FormatFloat(100*share, 'f', 1, 64), ".0") + "%"
}

// shortName is a spend's name, or else the start of its ID.
func shortName(name string, id digest.ID) string {
	if name == "" {
		return id.Short()
	}
	return name
}

// plural picks the form of a word that fits a number of things.
func plural(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}

// groupBy divides items by a key, in the order in which the keys first appear.
func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	places := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, known := places[k]; !known {
			places[k], groups = len(groups), append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], item)
	}
	return groups
}
