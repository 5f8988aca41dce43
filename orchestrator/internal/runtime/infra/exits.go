package infra

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
)

// LogLimit is the size, in bytes, of each of the two files that keep a host's
// newest output.
const LogLimit = 16 << 20

// Reasons, or their beginnings, that no program gives itself.
const (
	OutOfMemory = "ran out of memory"
	Unwatched   = "can no longer be watched"
	Vanished    = "stopped and is gone"
)

// busError is how a write to a mapped file fails.
const busError = "SIGBUS, which means that its disk is full or has failed"

// MachineFault reports whether the exit is the fault of the machine, and not of the
// program. Our programs say so with status 3. A library may panic instead, and then
// its message holds the system's error.
func (e Exit) MachineFault() bool {
	how, why, _ := strings.Cut(e.Reason, ": ")
	causes := []string{busError, syscall.ENOSPC.Error(), syscall.EDQUOT.Error(), syscall.EIO.Error(), syscall.EROFS.Error()}
	return how == "exited with status 3" ||
		slices.ContainsFunc([]string{OutOfMemory, Unwatched, Vanished}, func(start string) bool { return strings.HasPrefix(how, start) }) ||
		slices.ContainsFunc(causes, func(cause string) bool { return strings.Contains(why, cause) })
}

// ExitReason builds the Reason of an Exit: how the program ended, and the line of its last
// output that most likely says why.
func ExitReason(how, output string) string {
	var why string
	for line := range strings.Lines(output) {
		if line = strings.TrimSpace(line); line != "" {
			why = line
		}
		// A Go program names the cause first, and then prints its stacks.
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			break
		}
	}
	if why == "fatal error: fault" && strings.Contains(output, "\n[signal SIGBUS") {
		why = busError
	}
	if why == "" {
		return how
	}
	return fmt.Sprintf("%s: %.300s", how, why)
}
