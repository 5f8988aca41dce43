package collect

import (
	"reflect"
	"testing"
	"time"
)

func TestMergedSamplesEqualOneSet(t *testing.T) {
	var all, merged Samples
	parts := make([]Samples, 4)
	for i := range 300 {
		d := time.Duration(1+i*i) * time.Millisecond
		all.Add(d)
		parts[[]int{2, 3, 1}[i/100]].Add(d)
	}
	for i := range parts {
		merged.Merge(&parts[i])
	}
	if !reflect.DeepEqual(all, merged) {
		t.Errorf("merged %+v, want %+v", merged.h.summary(), all.h.summary())
	}
}
