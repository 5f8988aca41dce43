package docker

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOwnerIsDeadOnlyWhenThatIsCertain(t *testing.T) {
	me := OwnerOf(Self().Labels())
	require.NotEmpty(t, me.birth)
	require.False(t, me.Dead())
	require.False(t, OwnerOf(nil).Dead())

	earlier := me
	earlier.birth = "before its PID was used again"
	require.True(t, earlier.Dead())
	elsewhere, contained := earlier, earlier
	elsewhere.Host += "-other"
	contained.space += "-other"
	require.False(t, elsewhere.Dead())
	require.False(t, contained.Dead())
}
