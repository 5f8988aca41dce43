package promise

import (
	"testing"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
)

func TestOf(t *testing.T) {
	const (
		halves = "{at: 1s, partition: [[n1, n2, n3], [n4, n5, n6]]}, "
		most   = "{at: 1s, partition: [[n1, n2, n3, n4], [n5, n6]]}, "
		spend  = "{at: 2s, double_spend: [n1, n6]}, "
		heal   = "{at: 15s, heal: all}"
		outage = "{at: 1s, kill: n1}, {at: 1h, restart: n1}"
		srrs   = "protocol={srrs: true}"
		locks  = "protocol.confirmation=certified"
		margin = "protocol.confirmation=margin"
		third  = "adversary={strategy: twins, weight: 0.33}"
	)
	for name, c := range map[string]struct {
		timeline   string
		sets       []string
		safe, live bool
	}{
		"no faults":                       {"", nil, true, true},
		"a race":                          {spend, nil, false, true},
		"two halves":                      {halves + spend + heal, nil, true, true},
		"two halves that keep ties":       {halves + spend + heal, []string{"protocol.tie_break=keep"}, false, false},
		"two halves and a coin":           {halves + spend + heal, []string{srrs}, false, true},
		"a quorum and a coin":             {most + spend + heal, []string{srrs}, true, true},
		"a majority":                      {most + spend + heal, nil, true, true},
		"a majority with one parent":      {most + spend + heal, []string{"protocol.parents=1"}, false, false},
		"a majority with no time":         {most + spend + "{at: 3s, heal: all}", nil, false, true},
		"a majority that forgets":         {most + spend + heal + ", {at: 16s, wipe: n2}", nil, false, true},
		"a majority that is split":        {most + spend + heal, []string{"topology={edges: [[n1, n2], [n2, n5], [n5, n3], [n3, n4], [n5, n6]]}"}, false, true},
		"both spends on one side":         {most + "{at: 2s, double_spend: [n1, n2]}, " + heal, nil, false, true},
		"a bridge":                        {"{at: 1s, partition: [[n1, n2, n3, n4], [n4, n5, n6]]}, " + spend + heal, nil, false, true},
		"nested spends":                   {most + "{at: 2s, nested_spend: {nodes: [n1, n6]}}, " + heal, nil, false, true},
		"a heal that waits":               {most + spend + "{at: 15s, when: {confirms: B}, heal: all}", nil, false, false},
		"a wait and no conflict":          {"{at: 1s, kill: n1}, {then: true, restart: n1}", nil, true, false},
		"a majority by range":             {"{at: 1s, partition: [[n1-n4]]}, " + spend + heal, nil, true, true},
		"a spend repeated after the heal": {most + "{at: 2s, every: 14s, repeat: 2, double_spend: [n1, n6]}, " + heal, nil, false, true},
		"all links of a node cut":         {"{at: 1s, link: {from: n1, to: all, cut: true}}", nil, true, false},
		"and reset":                       {"{at: 1s, link: {from: n1, to: all, cut: true}}, {at: 2s, link: {from: all, to: all, reset: true}}", nil, true, true},
		"no heal":                         {most + spend, nil, true, false},
		"the hub down":                    {"{at: 1s, kill: n1}", []string{"topology.kind=star"}, true, false},
		"one down":                        {"{at: 1s, kill: n1}", nil, true, true},
		"too much down":                   {"{at: 1s, kill: n1}", []string{"nodes.weights=[3,1,1,1,1,1]"}, true, false},
		"brought back by its turn":        {"{at: 1s, kill: n1}, {at: 2s, rolling_restart: {nodes: n1}}", []string{"nodes.weights=[3,1,1,1,1,1]"}, true, true},
		"two neighbours wiped":            {"{at: 1s, wipe: [n1, n2]}", nil, true, false},
		"a line that flaps":               {"{at: 1s, link: {from: n1, to: n2, flap: 1s}}", []string{"topology.kind=line"}, true, false},
		"a flap with a way round":         {"{at: 1s, link: {from: n1, to: n2, flap: 1s}}", nil, true, true},
		"no grace":                        {"", []string{"grace=5s"}, true, false},
		"slow links":                      {"", []string{"links.delay=5s"}, true, true},
		"slower links":                    {"", []string{"links.delay=20s"}, true, false},
		"slower links and more grace":     {spend, []string{"links.delay=20s", "grace=30m"}, false, true},
		"a slow link with a way round":    {"{at: 1s, link: {from: n1, to: n2, delay: 1m}}", nil, true, true},
		"a healed throttle":               {"{at: 1s, link: {from: n1, to: n2, bandwidth: 1kbit}}, " + heal, []string{"topology.kind=line"}, true, true},
		"a long outage":                   {outage, []string{"duration=1h"}, true, true},
		"the same on narrow links":        {outage, []string{"duration=1h", "links.bandwidth=5mbit"}, true, false},
		"a long outage, far away":         {outage, []string{"duration=1h", "links.delay=10s", "grace=10m"}, true, true},
		"the same with loss":              {outage, []string{"duration=1h", "links.delay=10s", "grace=10m", "links.loss=2%"}, true, false},
		"a coin that comes late":          {spend, []string{srrs, "links.delay=2s", "grace=1h"}, false, false},
		"a coin with long epochs":         {spend, []string{"protocol={srrs: true, epoch: 20s}", "links.delay=2s", "grace=1h"}, false, true},
		"one parent":                      {"", []string{"protocol.parents=1"}, true, false},
		"votes on a beat":                 {spend, []string{"protocol.issuance=periodic"}, false, false},
		"a beacon that is down":           {spend + "{at: 3s, kill: [b1, b2]}", []string{srrs}, false, false},
		"clocks that differ":              {spend + "{at: 3s, skew: {nodes: n1, by: -2s}}", []string{srrs}, false, false},
		"a silent third":                  {"", []string{"adversary={strategy: silent, weight: 1/3}"}, true, true},
		"more than a silent third":        {"", []string{"adversary={strategy: silent, weight: 0.34}"}, true, false},
		"a split below the bound":         {"", []string{"adversary={strategy: safety-split, weight: 0.16}"}, true, false},
		"a split at the bound":            {"", []string{"adversary={strategy: safety-split, weight: 1/6}"}, false, false},
		"bait":                            {"", []string{"adversary={strategy: bait-and-switch, weight: 0.1}"}, false, false},
		"bait and a coin":                 {"", []string{"adversary={strategy: bait-and-switch, weight: 0.1}", srrs}, false, true},
		"bait above the coin's bound":     {"", []string{"adversary={strategy: bait-and-switch, weight: 0.2}", srrs}, false, false},

		"a margin in a race":         {spend, []string{margin}, false, true},
		"a margin over a dead sixth": {spend + "{at: 3s, kill: n1}", []string{margin}, false, true},
		"a margin over a dead third": {spend + "{at: 3s, kill: [n1, n2]}", []string{margin, "topology={edges: [[n1, n3], [n2, n4], [n3, n4], [n4, n5], [n5, n6]]}"}, false, false},
		"a margin over a slow third": {spend, []string{margin, "nodes.weights=[10,10,10,10,1,1]", "protocol.threshold=0.95", "protocol.rate=1"}, false, false},

		"locks in a race":                  {spend, []string{locks, "protocol.issuance=periodic", "protocol.tie_break=keep", "protocol.parents=1"}, true, true},
		"locks and twins below a third":    {spend, []string{locks, third}, true, true},
		"locks and twins at a third":       {spend, []string{locks, third, "adversary.weight=1/3"}, false, false},
		"locks, twins and a wipe":          {spend + "{at: 3s, wipe: n1}", []string{locks, third}, false, false},
		"locks and one node wiped twice":   {spend + "{at: 3s, wipe: n1}, {at: 4s, wipe: n1}", []string{locks}, true, true},
		"locks and a high threshold":       {spend, []string{locks, third, "adversary.weight=0.49", "protocol.threshold=3/4"}, true, false},
		"locks and steps that wait":        {most + spend + "{at: 15s, when: {confirms: B}, heal: all}", []string{locks}, true, false},
		"locks and one member down":        {spend + "{at: 3s, kill: b1}", []string{locks}, true, true},
		"locks and no beacon":              {spend + "{at: 3s, kill: [b1, b2]}", []string{locks}, true, false},
		"locks with no beacon or conflict": {"{at: 3s, kill: [b1, b2]}", []string{locks, "links.delay=5s", "grace=1h"}, true, true},
		"locks and a short epoch":          {spend, []string{locks, "links.delay=1s", "grace=1h"}, true, false},
		"locks and a long epoch":           {spend, []string{locks, "links.delay=1s", "grace=1h", "protocol.epoch=7s"}, true, true},
		"locks and a split":                {"", []string{locks, "adversary={strategy: safety-split, weight: 0.3}"}, true, true},
		"locks and a split with no end":    {"", []string{locks, "adversary={strategy: safety-split, weight: 0.3, options: {patience: 1h}}"}, true, false},
		"locks and inverted delays":        {"", []string{locks, "adversary={strategy: metastability-1}"}, true, true},
		"locks and long inverted delays":   {"", []string{locks, "adversary={strategy: metastability-1}", "protocol.rate=2", "grace=1h"}, true, false},
	} {
		text := "nodes: {count: 6}\ntopology: {kind: complete}\ngrace: 4m\ntimeline: [" + c.timeline + "]"
		s, err := scenario.Parse("test.yaml", []byte(text), c.sets)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := Of(s); (got.Safety == scenario.Holds) != c.safe || (got.Liveness == scenario.Holds) != c.live {
			t.Errorf("%s: promised %v, want safety %v and liveness %v", name, got, c.safe, c.live)
		}
	}
}
