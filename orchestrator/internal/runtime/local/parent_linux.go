package local

import "syscall"

// dieWithParent also ends a child that is stopped, hung or not yet watching its
// lifeline. It is a variable so that tests can do without it, as macOS does.
var dieWithParent = func(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
