package cli

import (
	"errors"
	"io"
	"syscall"
)

// pipeWriter drops what is written after its reader has left, as `head` does. That is no
// failure, so the command goes on, and its exit code is still its verdict.
type pipeWriter struct{ io.Writer }

func (w pipeWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if errors.Is(err, syscall.EPIPE) {
		return len(p), nil
	}
	return n, err
}
