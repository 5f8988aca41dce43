package docker

import (
	"fmt"

	"golang.org/x/sys/unix"
)

func pidNamespace() string { return "" }

// birthOf returns the time at which a process started, or nothing if that is unknown.
func birthOf(pid int) string {
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	if err != nil {
		return ""
	}
	const szomb = 5 // from sys/proc.h
	if info.Proc.P_stat == szomb {
		return zombie
	}
	return fmt.Sprintf("%d.%06d", info.Proc.P_starttime.Sec, info.Proc.P_starttime.Usec)
}
