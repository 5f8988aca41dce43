package link

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const ms = time.Millisecond

func TestValidate(t *testing.T) {
	ok := Link{From: 0, To: 1}
	require.NoError(t, Validate([]Change{{Link: ok}, {ok, Condition{MaxDelay, MaxJitter, 1, MinBandwidth, true}}}, 2))
	for want, c := range map[string]Change{
		"link 0->2: no such host":  {Link: Link{0, 2}},
		"link -1->0: no such host": {Link: Link{-1, 0}},
		"two different hosts":      {Link: Link{1, 1}},
		"delay is -1ms":            {ok, Condition{Delay: -ms}},
		"delay is 1h":              {ok, Condition{Delay: time.Hour}},
		"jitter is -1ms":           {ok, Condition{Jitter: -ms}},
		"jitter is 3s":             {ok, Condition{Jitter: 3 * time.Second}},
		"loss is 5":                {ok, Condition{Loss: 5}},
		"loss is NaN":              {ok, Condition{Loss: math.NaN()}},
		"bandwidth is 7 ":          {ok, Condition{Bandwidth: 7}},
		"bandwidth is -1 ":         {ok, Condition{Bandwidth: -1}},
	} {
		require.ErrorContains(t, Validate([]Change{{Link: ok}, c}, 2), want)
	}
}

func TestArrival(t *testing.T) {
	now := time.Now()
	c := Condition{Delay: 50 * ms, Bandwidth: 8000}
	require.Equal(t, 60*ms, c.Arrival(now, time.Time{}, 10).Sub(now))
	require.Equal(t, 210*ms, c.Arrival(now, now.Add(200*ms), 10).Sub(now), "it waits its turn")

	least, most := time.Hour, time.Duration(0)
	for range 1000 {
		d := Condition{Delay: 10 * ms, Jitter: 30 * ms}.Arrival(now, time.Time{}, 10).Sub(now)
		least, most = min(least, d), max(most, d)
	}
	require.Zero(t, least)
	require.InDelta(t, 38*ms, most, float64(2*ms))
}

func TestRecord(t *testing.T) {
	var s Stats
	for _, late := range []time.Duration{0, 3 * LateAfter, LateAfter} {
		s.Record(late)
	}
	require.Equal(t, Stats{Packets: 3, Late: 1, MaxLate: 3 * LateAfter}, s)
}

func TestEases(t *testing.T) {
	old := Condition{Delay: time.Second, Jitter: time.Second, Loss: 0.5, Bandwidth: 2000}
	for name, c := range map[string]struct {
		change func(*Condition)
		want   bool
	}{
		"nothing":            {func(*Condition) {}, false},
		"less delay":         {func(c *Condition) { c.Delay /= 2 }, true},
		"less jitter":        {func(c *Condition) { c.Jitter = 0 }, true},
		"less loss":          {func(c *Condition) { c.Loss = 0.4 }, true},
		"more bandwidth":     {func(c *Condition) { c.Bandwidth = 3000 }, true},
		"no limit":           {func(c *Condition) { c.Bandwidth = 0 }, true},
		"worse":              {func(c *Condition) { c.Delay, c.Bandwidth = time.Minute, 1000 }, false},
		"less delay but cut": {func(c *Condition) { c.Delay, c.Cut = 0, true }, false},
	} {
		next := old
		c.change(&next)
		require.Equal(t, c.want, next.Eases(old), name)
	}
	require.True(t, old.Eases(Condition{Cut: true}))
	require.False(t, Condition{Bandwidth: 2000}.Eases(Condition{}))
}
