package network

import (
	"strings"
	"testing"

	"github.com/tanglenet/tanglenet/internal/protocol/keys"
)

func TestTheQuorumIsExact(t *testing.T) {
	for _, c := range []struct {
		threshold   string
		total, want uint64
	}{{"2/3", 3, 2}, {"2/3", 8, 6}, {"2/3", 100, 67}, {"1", 7, 7}, {"51/100", 2, 2}, {"666666666667/1000000000000", 3 << 50, 2251799813686374}} {
		var threshold Threshold
		if err := threshold.UnmarshalText([]byte(c.threshold)); err != nil || threshold.Of(c.total) != c.want {
			t.Errorf("%s of %d is %d, %v", c.threshold, c.total, threshold.Of(c.total), err)
		}
	}
	for _, text := range []string{"1/2", "2/5", "4/3", "0/0", "1/0", "0.7", ""} {
		if new(Threshold).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q passes", text)
		}
	}
}

func TestEveryPartOfADefinitionCounts(t *testing.T) {
	define := func(change func(*Definition)) (*Network, error) {
		d := Definition{
			Version: Version, Threshold: Threshold{2, 3},
			Nodes:   []Node{{"a", keys.Public{1}, 1}, {"b", keys.Public{2}, 0}},
			Genesis: []Grant{{keys.Public{3}, 5, 2}},
		}
		change(&d)
		return New(d)
	}
	base, _ := define(func(*Definition) {})
	if same, _ := define(func(d *Definition) { d.Threshold = Threshold{4, 6} }); same.ID != base.ID || base.Supply != 10 {
		t.Error("4/6 is not 2/3, or the supply is wrong")
	}
	for i, change := range []func(*Definition){
		func(d *Definition) { d.Name = "other" },
		func(d *Definition) { d.Threshold = Threshold{3, 4} },
		func(d *Definition) { d.Nodes[1].Weight++ },
		func(d *Definition) { d.Nodes[1].Key[5]++ },
		func(d *Definition) { d.Genesis[0].Count++ },
	} {
		if other, _ := define(change); other.ID == base.ID {
			t.Errorf("change %d keeps the ID", i)
		}
	}
	for want, change := range map[string]func(*Definition){
		"version 2":        func(d *Definition) { d.Version = 2 },
		"name of its own":  func(d *Definition) { d.Nodes[1].Name = "a" },
		"the same key":     func(d *Definition) { d.Nodes[1].Key = d.Nodes[0].Key },
		"weights are zero": func(d *Definition) { d.Nodes[0].Weight = 0 },
		"more than 2^53":   func(d *Definition) { d.Nodes[1].Weight = 1 << 53 },
		"more than 2^64-1": func(d *Definition) { d.Genesis[0].Amount = 1 << 63 },
	} {
		if _, err := define(change); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// The IDs must never change, because every signature covers them.
func TestEachRuleGivesAFixedID(t *testing.T) {
	const paper = "8a2d12b54c8bf4d69ca12645c5140c909ade1de6ad294c480f09f0d094ace154"
	for rule, want := range map[string]string{
		"":        paper,
		Approval:  paper,
		"margin":  "cc100f6d212d0979090221d12f26be16d217a87c143bb54678e1a4a512975fca",
		Certified: "f24af516f86b5c3dcc512c08a9a7a3e93845ff29560cacaa452c4495b83c29dd",
	} {
		net, err := New(Definition{Version: Version, Threshold: Threshold{2, 3}, Confirmation: rule, Nodes: []Node{{"a", keys.Public{1}, 1}}})
		if err != nil || net.ID.String() != want || net.IDUnder(Approval) != net.IDUnder("") {
			t.Errorf("under %q the ID is %s, %v", rule, net.ID, err)
		}
	}
}
