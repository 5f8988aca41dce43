package docker

import (
	"bytes"
	"fmt"
	"os"
)

func pidNamespace() string {
	name, _ := os.Readlink("/proc/self/ns/pid")
	return name
}

// birthOf returns the boot and the clock tick at which a process started, or
// nothing if that is unknown.
func birthOf(pid int) string {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return ""
	}
	// The command's name may hold spaces. Fields 3 (state) onwards follow it.
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	const startTime = 22 - 3
	if len(fields) <= startTime {
		return ""
	}
	if string(fields[0]) == "Z" {
		return zombie
	}
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return fmt.Sprintf("%s/%s", bytes.TrimSpace(boot), fields[startTime])
}
