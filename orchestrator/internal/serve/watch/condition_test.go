package watch

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/plan/plantest"
)

const fourNodes = "nodes: {count: 4}\ntopology: {kind: complete}\nload: {tps: 1}\ngrace: 1s\n"

// faultsAt returns the faults in force at a time, each as its kind and its detail.
func (f *film) faultsAt(seconds float64) (lines []string) {
	for _, fault := range f.at(seconds).faults {
		lines = append(lines, fault.Kind+" "+fault.Detail)
	}
	return lines
}

func TestAStallIsToldForTheNodesThatHaveIt(t *testing.T) {
	f := shoot(t, plantest.New(t, fourNodes+`duration: 20s
timeline:
  - {at: 2s, partition: [[n1, n2], [n3, n4]]}
  - {at: 8s, partition: [[n1, n2, n3], [n4]]}
  - {at: 14s, heal: all}
  - {at: 19s, kill: [n1, n2, n3, n4]}`))
	require.Nil(t, f.at(4).Stall, "a short gap is no stall")
	even := f.at(7.5).Stall
	require.True(t, even.All)
	require.InDelta(t, 4.5, even.Seconds, 1)
	minority := f.at(13.5).Stall
	require.False(t, minority.All)
	require.Equal(t, []string{"n4"}, minority.Nodes)
	require.Nil(t, f.at(18.5).Stall)
	require.Equal(t, "No honest node is running.", f.at(19.5).Stall.Detail)
}

func TestALowRateIsNoStall(t *testing.T) {
	f := shoot(t, plantest.New(t, "nodes: {count: 4}\nprotocol: {rate: 0.5}\nload: {tps: 0}\nduration: 19s\ngrace: 0s"))
	for _, frame := range f.frames {
		require.Nil(t, frame.Stall, "at %v s", frame.result.Elapsed)
	}
}

func TestOnlyTheFaultsInForceAreListed(t *testing.T) {
	f := shoot(t, plantest.New(t, fourNodes+`duration: 6s
timeline:
  - {at: 1s, partition: [[n1, n2], [n3]]}
  - {at: 1s, link: {from: n1, to: n3, delay: 300ms, both: false}}
  - {at: 1s, link: {from: n1, to: n2, flap: 1s, both: true}}
  - {at: 1s, kill: n4}
  - {at: 1s, pause: n3}
  - {at: 1s, skew: {nodes: n2, by: 2s}}
  - {at: 4s, heal: all}
  - {at: 4s, restart: n4}
  - {at: 5s, resume: n3}
  - {at: 5s, skew: {nodes: n2, by: 0s}}`))
	require.Empty(t, f.faultsAt(0.5))
	for _, bothPhasesOfTheFlap := range []float64{2.5, 3.5} {
		require.Equal(t, []string{
			"partition n1 n2 | n3 | n4", "link n1 <-> n2: flapping", "link n1 -> n3: delay 300ms", "paused n3", "down n4", "skew n2 by 2s",
		}, f.faultsAt(bothPhasesOfTheFlap))
	}
	require.Equal(t, []string{"paused n3", "skew n2 by 2s"}, f.faultsAt(4.5))
	require.Empty(t, f.faultsAt(6))
}
