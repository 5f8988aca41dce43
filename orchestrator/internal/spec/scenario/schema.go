package scenario

import (
	"fmt"
	"reflect"

	"github.com/tanglenet/tanglenet/internal/decode"
)

// Error is the type of every error from Load, Parse and Validate: bad input.
type Error = decode.Error

// Problem is one thing wrong with a scenario.
type Problem = decode.Problem

var reader = decode.Reader{MaxValues: maxValues}

// schema tells the decoder what is particular to scenarios.
var schema = &decode.Schema{
	Tag: "key",
	Parsers: map[reflect.Type]decode.Parser{
		reflect.TypeFor[Fraction]():  decode.NewParser("a share, such as 2/3", ParseFraction),
		reflect.TypeFor[Weight]():    decode.NewParser("a number, such as 10 or 0.5", parseWeight),
		reflect.TypeFor[Loss]():      decode.NewParser("a percentage, such as 5%", ParseLoss),
		reflect.TypeFor[Bandwidth](): decode.NewParser("a bandwidth, such as 10mbit", ParseBandwidth),
		reflect.TypeFor[NodeList](): decode.NewParser("a node or a list of nodes, such as [n1, n2]", func(name string) (NodeList, error) {
			return NodeList{decode.Fold(name)}, nil
		}),
		reflect.TypeFor[Group](): decode.NewParser("a node, a range, a zone or a list of them, such as [n1-n4, n7]", func(name string) (Group, error) {
			return Group{decode.Fold(name)}, nil
		}),
		reflect.TypeFor[SpendName](): decode.NewParser("a spend, such as A or latest", parseSpendName),
		reflect.TypeFor[Rounds]():    decode.NewParser("a round, such as first or present", parseRounds),
	},
	CheckMapKey: func(key string) error {
		if !mapKeyPattern.MatchString(key) {
			return fmt.Errorf("%s cannot be a key; %s", decode.Quote(key), mapKeyRule)
		}
		return nil
	},
	Examples: map[string]string{
		"nodes": "{count: 8}", "weights": "[3, 1, 1]", "topology": "{kind: ring}", "edges": "[[n1, n2], [n2, n3]]",
		"links": "{delay: 50ms}", "zones": "{names: [eu, us], delays: [[5ms, 45ms], [45ms, 5ms]]}",
		"names": "[eu, us]", "assign": "{eu: [n1, n2]}", "delays": "[[5ms, 45ms], [45ms, 5ms]]",
		"protocol": "{rate: 100}", "beacon": "{members: 4}", "load": "{tps: 10}", "saturate": "{p99: 2s, hold: 10s}",
		"adversary": "{strategy: silent, weight: 0.3}", "timeline": "[{at: 10s, kill: n3}]",
		"partition": "[[n1, n2], [n3, n4]]", "link": "{from: n1, to: n2, delay: 400ms}", "expect": "{safety: holds}",
		"rolling_restart": "{nodes: [n1, n2], every: 2s, down: 1s}", "skew": "{nodes: n3, by: -2s}",
		"nested_spend": "{nodes: [n1, n2], depth: 3, every: 200ms}",
		"when":         "{nodes: n1, confirms: A}", "vote": "{for: A, to: n1-n4}",
	},
}
