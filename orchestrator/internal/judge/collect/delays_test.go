package collect

import (
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/chaos/link"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

func TestOnlyALargeAndUnexplainedMissIsOverload(t *testing.T) {
	const ms = time.Millisecond
	plain := link.Condition{Delay: 50 * ms}
	for name, c := range map[string]struct {
		there, back link.Condition
		took        time.Duration
		samples     int
		overloaded  bool
	}{
		"a little slow":     {plain, plain, 69 * ms, 100, false},
		"slow":              {plain, plain, 71 * ms, 100, true},
		"not shaped":        {plain, plain, 0, 100, true},
		"few samples":       {plain, plain, time.Second, minJudged - 1, false},
		"a long link":       {link.Condition{Delay: time.Second}, plain, 1150 * ms, 100, false},
		"jitter":            {link.Condition{Delay: 50 * ms, Jitter: 40 * ms}, plain, 100 * ms, 100, false},
		"narrow":            {link.Condition{Bandwidth: 1000}, plain, time.Second, 100, false},
		"lossy on way back": {plain, link.Condition{Loss: 0.3}, time.Second, 100, false},
	} {
		var d Delays
		var r result.Result
		for range c.samples {
			d.Add(c.there, c.back, c.took)
		}
		if d.Fill(&r); r.Overloaded != c.overloaded || r.Links.Conditions[0].Achieved.P50 != result.Seconds(c.took) {
			t.Errorf("%s: %v, %+v", name, r.Overload, r.Links)
		}
	}
}

func TestConditionsAreBoundedAndAllJudged(t *testing.T) {
	var d Delays
	var r result.Result
	for i := range 1000 {
		d.Add(link.Condition{Delay: time.Duration(i)}, link.Condition{}, time.Second)
	}
	if d.Fill(&r); len(r.Links.Conditions) != maxConditions || r.Links.Samples != 1000 || !r.Overloaded {
		t.Errorf("%d conditions, %d samples, %v", len(r.Links.Conditions), r.Links.Samples, r.Overload)
	}
}
