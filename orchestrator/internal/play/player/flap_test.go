package player

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime"
)

func TestFlapping(t *testing.T) {
	const flap = "{at: 1s, link: {from: n1, to: n2, flap: 1s}}, "
	// Each want has the link's state in the middle of each of the first five seconds.
	for steps, want := range map[string]string{
		flap:                             "-x-x-",
		flap + "{at: 3200ms, heal: all}": "-x---",
		flap + "{at: 1200ms, link: {from: n1, to: n2, flap: 0s}}":                             "-----",
		flap + "{at: 2200ms, link: {from: n1, to: n2, cut: true}}":                            "-xxxx",
		flap + "{at: 1200ms, link: {from: n1, to: n2, cut: false}}":                           "-----",
		flap + "{at: 1200ms, link: {from: n1, to: n2, delay: 1s}}":                            "-x-x-",
		flap + "{at: 2s, link: {from: n1, to: n2, flap: 2s}}":                                 "-xxx-",
		flap + "{at: 2s, partition: [[n1]]}, {at: 3s, partition: [[n4]]}":                     "-xxx-",
		flap + "{at: 1s, kill: n1}, {at: 3s, restart: n1}":                                    "-x-x-",
		"{link: {from: n1, to: n2, cut: true}}, {at: 1s, link: {from: n1, to: n2, flap: 0s}}": "xxxxx",
	} {
		f := newFake(t, fmt.Sprintf("timeline: [%s]", steps))
		var got strings.Builder
		f.onBeat = func(runtime.Observer) error {
			if f.elapsed()%time.Second != time.Second/2 || got.Len() == len(want) {
				return nil
			}
			state := "-"
			for _, c := range slices.Concat(f.links...) {
				if c.From == 0 && c.To == 1 {
					state = map[bool]string{true: "x", false: "-"}[c.Cut]
				}
			}
			got.WriteString(state)
			return nil
		}
		if f.run(t, Options{}); got.String() != want {
			t.Errorf("%s: got %s, want %s", steps, &got, want)
		}
	}
}
