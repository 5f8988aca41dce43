package report

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tanglenet/tanglenet/internal/recording"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

const (
	// RecordingDir holds the recording of a run on real nodes.
	RecordingDir = "recording"
	// rawDir holds a copy of each host's own files, until they are gathered in RecordingDir.
	rawDir = "recording.raw"
)

// ErrNoRecording marks a run that has no recording at all.
var ErrNoRecording = errors.New("the run has no recording")

// RawRecording is the folder for the copy of a host's own recording.
func (f *Folder) RawRecording(host string) string {
	return filepath.Join(f.dir, rawDir, filepath.Base(host))
}

// GatherRecording joins the copies in RecordingDir. If that succeeds, it deletes them.
func (f *Folder) GatherRecording(r *result.Recording) error {
	if sources := f.sources(r); len(sources) > 0 {
		if err := recording.Gather(filepath.Join(f.dir, RecordingDir), sources); err != nil {
			return err
		}
	}
	f.RemoveRawRecording()
	return nil
}

// RemoveRawRecording deletes the copies. Any that it cannot delete only take space.
func (f *Folder) RemoveRawRecording() { _ = os.RemoveAll(filepath.Join(f.dir, rawDir)) }

func (f *Folder) sources(r *result.Recording) (sources []recording.Source) {
	for _, h := range r.Hosts {
		if h.Recorded {
			sources = append(sources, recording.Source{Host: h.Name, Dir: f.RawRecording(h.Name)})
		}
	}
	return sources
}

func (f *Folder) removeRecording() error {
	return errors.Join(os.RemoveAll(filepath.Join(f.dir, RecordingDir)), os.RemoveAll(filepath.Join(f.dir, rawDir)))
}

// OpenRecording opens the recording of the run on real nodes whose folder and result are given.
// Call release when it is no longer needed. The error wraps ErrNoRecording or a *recording.Damage,
// unless the disk failed.
//
// A standing testnet only copies its nodes' files, since gathering them every second would be
// wasted work. They are gathered here, in a temporary folder that the testnet does not change.
func OpenRecording(dir string, r *result.Result) (rec *recording.Recording, release func(), err error) {
	if err := checkRecorded(r); err != nil {
		return nil, nil, err
	}
	gathered := filepath.Join(dir, RecordingDir)
	if exists(filepath.Join(dir, rawDir)) && !exists(gathered) {
		temporary, err := os.MkdirTemp("", "tanglenet-recording-")
		if err != nil {
			return nil, nil, err
		}
		release = func() { _ = os.RemoveAll(temporary) }
		copied := filepath.Join(temporary, RecordingDir)
		if err = recording.Gather(copied, Open(dir).sources(r.Recording)); err == nil {
			rec, err = recording.Open(copied)
		}
		// If the testnet has gathered the files meanwhile, it may have deleted some before they were read.
		if err == nil && !exists(gathered) {
			return rec, release, nil
		}
		if release(); !exists(gathered) {
			return nil, nil, err
		}
	}
	if !exists(gathered) {
		return nil, nil, fmt.Errorf("%w: %s is missing, so none of the run can be replayed; copy the run's whole folder", ErrNoRecording, gathered)
	}
	rec, err = recording.Open(gathered)
	return rec, func() {}, err
}

func checkRecorded(r *result.Result) error {
	switch {
	case r.Recording == nil:
		return fmt.Errorf("%w: its scenario says `record: false`, or a release that could not record played it; play it again with recording on", ErrNoRecording)
	case slices.ContainsFunc(r.Recording.Hosts, func(h result.RecordedHost) bool { return h.Recorded }):
		return nil
	}
	for _, h := range r.Recording.Hosts {
		if h.Problem != "" {
			return fmt.Errorf("%w: %s: %s", ErrNoRecording, Printable(h.Name), Printable(h.Problem))
		}
	}
	return fmt.Errorf("%w yet: it is still going, or its orchestrator was killed before it could collect one", ErrNoRecording)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// keptLines says when a standing testnet has stopped renewing its recording.
func keptLines(r *result.Recording) []string {
	if r == nil || r.KeptAt == nil {
		return nil
	}
	return []string{fmt.Sprintf("ends at %.0f s, and is kept for good in %s/ of the run's folder, because safety broke", *r.KeptAt, RecordingDir)}
}
