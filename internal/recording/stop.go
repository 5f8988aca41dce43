package recording

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
)

// stopSuffix ends the name of a file that says why a node stopped recording after a segment.
const stopSuffix = ".stopped"

// stop ends the current segment without a successor. Slide begins one when it can.
func (r *Recorder) stop(held uint64) error {
	if err := r.finishSegment(); err != nil {
		return err
	}
	reason := fmt.Sprintf("the node stopped recording, since a snapshot of over %d blocks would stall it; it goes on once history settles", r.settings.maxHeld())
	slog.Warn(reason, "blocks_in_memory", held)
	r.stopped = true
	return os.WriteFile(filepath.Join(r.settings.Dir, r.id.name()+stopSuffix), []byte(reason), 0o600)
}

// stopAfter returns why the node stopped recording after a segment, or nil if it did not.
func stopAfter(dir string, id segmentID) error {
	reason, _ := os.ReadFile(filepath.Join(dir, id.name()+stopSuffix)) // most segments have no such file
	if len(reason) == 0 {
		return nil
	}
	return errors.New(strings.ToValidUTF8(string(reason), "?"))
}

// Stopped says why the recording in a node's folder ends before the node did, or returns nil.
func Stopped(dir string) error {
	ids, _ := listSegments(dir) // Gather reports a folder that cannot be read
	for _, id := range ids {
		if reason := stopAfter(dir, id); reason != nil {
			return reason
		}
	}
	return nil
}
