package infra

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnExitIsTheMachinesFaultOrTheProgramsOwn(t *testing.T) {
	const fault = "unexpected fault address 0x7f3a\nfatal error: fault\n[signal "
	for _, c := range []struct {
		how, output string
		machine     bool
	}{
		{"exited with status 3", "tangled: the store is damaged", true},
		{"exited with status 3", "", true},
		{"exited with status 2", fault + "SIGBUS: bus error code=0x2]\n\ngoroutine 9", true},
		{"exited with status 2", "panic: write 000004.sst: no space left on device\n\ngoroutine 9", true},
		{"exited with status 1", "sync 00001.mem: input/output error", true},
		{OutOfMemory, "", true},
		{"exited with status 2", fault + "SIGSEGV: segmentation violation]", false},
		{"exited with status 2", "no space left on device\npanic: index out of range", false},
		{"exited with status 2", "panic: a child exited with status 3", false},
		{"exited with status 30", "", false},
		{"was ended by a signal (killed)", "", false},
	} {
		exit := Exit{Reason: ExitReason(c.how, c.output)}
		require.Equal(t, c.machine, exit.MachineFault(), exit.Reason)
	}
}
