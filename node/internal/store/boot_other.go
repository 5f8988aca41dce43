//go:build !linux

package store

import "syscall"

// bootID changes whenever the machine starts. It is empty unless the system is macOS.
var bootID = func() string {
	id, _ := syscall.Sysctl("kern.bootsessionuuid")
	return id
}
