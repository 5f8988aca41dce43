package explain

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

func TestCheckTree(t *testing.T) {
	bomb := "- &a0 x\n"
	for i := range 9 {
		bomb += fmt.Sprintf("- &a%d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	for text, want := range map[string]string{
		"a: &a {x: 1}\nb: {<<: *a}\nc: [*a]": "",
		"a: 1\nb: 1\na: 1":                   `line 3: key "a" is set twice`,
		"a: {b, c, d, e}":                    "more than 3 keys",
		"a: &a [*a]":                         "nested more than 16",
		bomb:                                 "aliases expand",
		"- &a " + strings.Repeat("x", 1<<16) + strings.Repeat("\n- *a", 64): "aliases expand",
	} {
		var root yaml.Node
		require.NoError(t, yaml.Unmarshal([]byte(text), &root))
		if err := checkTree(&root, 3); want == "" {
			require.NoError(t, err)
		} else {
			require.ErrorContains(t, err, want)
		}
	}
}
