package scenario

import "time"

func (v *validator) checkLoad() {
	if v.Load.TPS != 0 {
		within(v, "load.tps", v.Load.TPS, minRate, MaxRate)
	}
	s := v.Load.Saturate
	if s == nil {
		return
	}
	within(v, "load.saturate.p99", s.P99, minDuration, time.Hour)
	within(v, "load.saturate.hold", s.Hold, time.Second, maxDuration)
	switch {
	case len(v.Timeline) > 0:
		v.Fail("load.saturate", "a timeline would change the network between trials; remove either load.saturate or the timeline")
	case !v.Valid("load.tps", "load.saturate.hold", "duration"):
	case s.Hold >= v.Duration:
		v.Fail("load.saturate.hold", "no trial of %v fits in the duration; give a duration of about twelve trials", s.Hold)
	case v.Load.TPS*s.Hold.Seconds() < MinTrial:
		v.Fail("load.tps", "the first trial would have under %d transactions, too few for a p99; use at least %.4g", MinTrial, MinTrial/s.Hold.Seconds())
	}
}
