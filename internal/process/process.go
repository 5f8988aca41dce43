// Package process lets a program run as the orchestrator's child. The child can
// listen on sockets that it inherits, and exits when the parent dies.
package process

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
)

// LifelineVariable names the descriptor of a pipe's read end. The parent keeps
// the write end, which the kernel closes however the parent dies.
const LifelineVariable = "TANGLENET_LIFELINE_FD"

// orphanExit is the exit code when the parent dies: a failure of the infrastructure.
const orphanExit = 3

// Listen listens on a TCP address. "fd:3" names an inherited listener, which
// lets a parent keep a child's port reserved while the child restarts.
func Listen(address string) (net.Listener, error) {
	number, inherited := strings.CutPrefix(address, "fd:")
	if !inherited {
		// Go's default is Multipath TCP, whose listeners refuse some of TCP's options.
		var plain net.ListenConfig
		plain.SetMultipathTCP(false)
		return plain.Listen(context.Background(), "tcp", address)
	}
	file, err := inherit(number)
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", address, err)
	}
	listener, err := net.FileListener(file)
	if err != nil {
		// The descriptor may be one of the Go runtime's own, so it has to stay open.
		keptOpen = append(keptOpen, file)
		return nil, fmt.Errorf("listen on %s: the parent process passed no listening socket there: %w", address, err)
	}
	_ = file.Close() // the listener holds a copy
	return listener, nil
}

// keptOpen holds descriptors that are not ours to close. Without a reference, the
// garbage collector would close them.
var keptOpen []*os.File

// CheckAddress returns an error unless address has a form that Listen accepts.
func CheckAddress(address string) error {
	if number, inherited := strings.CutPrefix(address, "fd:"); inherited {
		_, err := descriptor(number)
		return err
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q is not an address; write host:port, such as 127.0.0.1:7700", address)
	}
	return nil
}

// WatchLifeline ends the process as soon as the pipe that LifelineVariable names
// closes. It returns at once, and does nothing if the variable is not set.
func WatchLifeline() error {
	number := os.Getenv(LifelineVariable)
	if number == "" {
		return nil
	}
	pipe, err := inherit(number)
	if err != nil {
		return fmt.Errorf("%s: %w", LifelineVariable, err)
	}
	if info, err := pipe.Stat(); err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
		keptOpen = append(keptOpen, pipe)
		return fmt.Errorf("%s: descriptor %s is not a pipe; unset the variable", LifelineVariable, number)
	}
	go func() {
		_, _ = io.Copy(io.Discard, pipe)
		fmt.Fprintln(os.Stderr, "stopping: the parent process is gone")
		os.Exit(orphanExit)
	}()
	return nil
}

func inherit(number string) (*os.File, error) {
	fd, err := descriptor(number)
	if err != nil {
		return nil, err
	}
	return os.NewFile(fd, "fd:"+number), nil
}

func descriptor(number string) (uintptr, error) {
	fd, err := strconv.ParseUint(number, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("%q is not a file descriptor; use a number such as 3", number)
	}
	return uintptr(fd), nil
}
