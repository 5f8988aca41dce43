package result

import (
	"testing"
	"time"
)

func TestSeconds(t *testing.T) {
	for d, want := range map[time.Duration]string{0: "0.000000", 12_034_005_999: "12.034005", -1500 * time.Microsecond: "-0.001500"} {
		if got := string(appendSeconds(nil, d)); got != want {
			t.Errorf("%v = %s, want %s", d, got, want)
		}
	}
}
