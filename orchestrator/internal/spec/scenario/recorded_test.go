package scenario

import (
	"strings"
	"testing"
	"time"
)

func TestRecordedKeepsWhatHadAnEffect(t *testing.T) {
	base := parse(t, "{duration: 10s, timeline: [{at: 9s, kill: n8}]}")
	got, err := base.Recorded([]Step{
		{At: 1000400 * time.Microsecond, Kill: NodeList{"n1"}},
		{At: 2 * time.Second, Kill: NodeList{"n1", "n2"}},
		{At: 3 * time.Second, Resume: NodeList{"n3"}},
		{At: 4 * time.Second, DoubleSpend: NodeList{"n1", "n3"}},
		{At: 5 * time.Second, DoubleSpend: NodeList{"n1", "n3", "n4"}},
		{At: 61500 * time.Millisecond, Restart: NodeList{"n1"}},
		{At: 61 * time.Second, Heal: HealAll},
	})
	if err != nil {
		t.Fatal(err)
	}
	same(t, parse(t, string(got.YAML())), parse(t, `
duration: 67s
timeline:
  - {at: 1s, kill: n1}
  - {at: 2s, kill: n2}
  - {at: 5s, double_spend: [n3, n4]}
  - {at: 61.5s, restart: n1}
  - {at: 61.5s, heal: all}`))
	if len(base.Timeline) != 1 || base.Duration != 10*time.Second {
		t.Errorf("the original changed: %s", base.YAML())
	}
}

func TestJitterKeepsToWhatShapersCanDo(t *testing.T) {
	parse(t, "links: {jitter: 2s}")
	if _, err := Parse("s.yaml", []byte("links: {jitter: 2001ms}"), nil); err == nil || !strings.Contains(err.Error(), "2s") {
		t.Errorf("got %v", err)
	}
}
