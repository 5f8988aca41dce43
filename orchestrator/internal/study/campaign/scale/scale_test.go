package scale

import (
	"slices"
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestOf(t *testing.T) {
	const (
		down  = "{at: 0s, kill: n4}, "
		spend = "{at: 1s, double_spend: [n1, n2]}, "
		slow  = "{at: 1s, link: {from: n1, to: n2, delay: 50s}}"
	)
	for name, c := range map[string]struct {
		timeline string
		sets     []string
		want     []Scale
	}{
		"the usual":            {down + "{at: 30s, restart: n4}", nil, nil},
		"five horizons":        {down + "{at: 10m, restart: n4}", nil, []Scale{LongOutage}},
		"never back":           {down, nil, nil},
		"back in between":      {down + "{at: 5m, restart: n4}, {at: 6m, kill: n4}, {at: 11m, restart: n4}", nil, nil},
		"a late join":          {"{at: 30m, join: n4}", nil, []Scale{LongOutage, LargeGap}},
		"its own do not count": {down + "{at: 20m, restart: n4}", nil, []Scale{LongOutage}},
		"a busy partition":     {"{at: 0s, partition: [[n1]]}, {at: 70s, heal: all}", []string{"protocol.rate=2000"}, []Scale{LargeGap, HighRate}},
		"a capped rate":        {"", []string{"protocol={rate: 2000, capacity: 300}"}, nil},
		"slow links":           {"", []string{"links.delay=1s"}, []Scale{LongDelay}},
		"a healed delay":       {slow + ", {at: 5s, heal: all}", nil, []Scale{HealedThrottle}},
		"a delay that stays":   {slow, nil, nil},
		"a healed throttle":    {"{at: 1s, link: {from: n1, to: n2, bandwidth: 1kbit}}, {at: 5s, heal: all}", nil, []Scale{HealedThrottle}},
		"a split race":         {spend + "{at: 1.04s, partition: [[n1, n2]]}, {at: 5m, heal: all}", nil, []Scale{SplitRace}},
		"a late partition":     {spend + "{at: 1.2s, partition: [[n1, n2]]}, {at: 5m, heal: all}", nil, nil},
		"a short partition":    {spend + "{at: 1.04s, partition: [[n1, n2]]}, {at: 1m, heal: all}", nil, nil},
	} {
		text := "duration: 30m\nnodes: {count: 4}\ntopology: {kind: complete}\ntimeline: [" + c.timeline + "]"
		s, err := scenario.Parse("test.yaml", []byte(text), c.sets)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := Of(s); !slices.Equal(got, c.want) {
			t.Errorf("%s has %v, want %v", name, got, c.want)
		}
	}
}
