//go:build !linux

package local

import "syscall"

// dieWithParent has nothing to add to the lifeline outside Linux.
var dieWithParent = func(*syscall.SysProcAttr) {}
