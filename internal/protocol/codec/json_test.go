package codec

import (
	"fmt"
	"strings"
	"testing"
)

func TestJSONItemsAreCountedInTheirOwnList(t *testing.T) {
	for text, want := range map[string]string{
		`{"a": [1, [2, 3], "x"], "b": {}}`:          "a[2]@2 [2]@3 a[3]@2 {2}@1",
		`["a,b]", "\",\\", {"k": [0, 0]}]`:          "[2]@1 [3]@1 k[2]@3",
		`]],"a\`:                                    "",
		"[[[[[[[[[1,2]]]]]]]],3]":                   "[2]@1",
		strings.Repeat("[", 1000) + `"unfinished,,`: "",
	} {
		var got []string
		for item := range JSONItems([]byte(text)) {
			format := "%s{%d}@%d"
			if item.InList {
				format = "%s[%d]@%d"
			}
			got = append(got, fmt.Sprintf(format, item.Key, item.Number, item.Depth))
		}
		if got := strings.Join(got, " "); got != want {
			t.Errorf("%.40s yields %q, not %q", text, got, want)
		}
	}
}
