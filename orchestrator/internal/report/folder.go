// Package report writes and reads a run's folder, and renders a result as a summary or as JUnit XML.
package report

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// The files of a run's folder.
const (
	ScenarioFile      = "scenario.yaml"
	ResultFile        = "result.json"
	ConfirmationsFile = "confirmations.csv"
	EventsFile        = "events.jsonl.gz"
	ChangesFile       = "changes.jsonl"
	AnswersFile       = "plugin.jsonl.gz"
	JUnitFile         = "junit.xml"
	PageFile          = "report.html"
	EvidenceFile      = "evidence.json"
	LogsDir           = "logs"
	// RunsDir holds the runs of a sweep or a campaign.
	RunsDir = "runs"
)

// ErrFolder marks a folder that a run cannot use, which is bad input.
var ErrFolder = errors.New("cannot use the output folder")

// CheckDir says whether a run may write to dir: it must be missing, empty or
// an earlier run's. It changes nothing.
func CheckDir(dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && len(entries) == 0:
		return nil
	case err != nil:
		return fmt.Errorf("%w: %w; name a new or empty folder", ErrFolder, err)
	}
	if _, err := Read(dir); err != nil {
		return fmt.Errorf("%w: %s holds files and is not an earlier run's; name a new or empty folder", ErrFolder, dir)
	}
	return nil
}

// CreateParent makes the folder of a sweep or a campaign, and calls first to store an
// initial result in it. It refuses to overwrite an earlier one, which may hold hours of
// work.
func CreateParent(dir string, first func(dir string) error) error {
	entries, err := os.ReadDir(dir)
	if len(entries) > 0 {
		return fmt.Errorf("%w: %s holds files; name a new or empty folder", ErrFolder, dir)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = os.MkdirAll(dir, 0o755)
	}
	if err == nil {
		// Of two commands that start together, only one gets the folder.
		err = os.Mkdir(filepath.Join(dir, RunsDir), 0o755)
	}
	if err == nil {
		err = first(dir)
	}
	if err != nil {
		return fmt.Errorf("%w: %w; name a new or empty folder", ErrFolder, err)
	}
	return nil
}

// Read loads the result in a run's folder.
func Read(dir string) (*result.Result, error) {
	path := filepath.Join(dir, ResultFile)
	var r result.Result
	if err := ReadJSON(path, "a run's result", &r); err != nil {
		return nil, err
	}
	if r.Format != result.Format || r.Version != result.Version {
		return nil, fmt.Errorf("%s is not a run's result of version %d", path, result.Version)
	}
	if r.InitialState == nil {
		migrateProseTimeline(&r)
	}
	migrateConflicts(dir, &r)
	return &r, nil
}

// Folder is a run's folder. It holds a valid result from the moment it is created.
type Folder struct{ dir string }

// Create makes the folder, or takes over an earlier run's. It removes that
// run's files and leaves all others alone.
func Create(dir string, scenario []byte, first *result.Result) (*Folder, error) {
	if err := CheckDir(dir); err != nil {
		return nil, err
	}
	f := &Folder{dir}
	if err := f.reset(scenario, first); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrFolder, err)
	}
	return f, nil
}

func (f *Folder) reset(scenario []byte, first *result.Result) error {
	if err := os.MkdirAll(f.dir, 0o755); err != nil {
		return err
	}
	stale := []string{PageFile, ConfirmationsFile, EventsFile, ChangesFile, AnswersFile, EvidenceFile}
	recorded := false
	if earlier, err := Read(f.dir); err == nil {
		recorded = earlier.Recording != nil
		for _, node := range earlier.Nodes {
			if !strings.ContainsAny(node.Name, `/\`) {
				stale = append(stale, logPath(node.Name))
			}
		}
	}
	// Replace the earlier verdict first, so that it is never seen beside this run's files.
	if err := f.WriteResult(first); err != nil {
		return err
	}
	for _, name := range stale {
		if err := os.Remove(filepath.Join(f.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if recorded {
		if err := f.removeRecording(); err != nil {
			return err
		}
	}
	return f.replace(ScenarioFile, func(w io.Writer) error {
		_, err := w.Write(scenario)
		return err
	})
}

// Open returns the folder that Create made earlier in dir.
func Open(dir string) *Folder { return &Folder{dir} }

// WriteResult replaces result.json and junit.xml, each atomically.
func (f *Folder) WriteResult(r *result.Result) error {
	return errors.Join(
		f.replace(ResultFile, func(w io.Writer) error { return EncodeJSON(w, r) }),
		f.replace(JUnitFile, func(w io.Writer) error { return WriteJUnit(w, r) }),
	)
}

// WriteLog stores what fill writes as a node's log, even if fill then fails.
func (f *Folder) WriteLog(node string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Join(f.dir, LogsDir), 0o755); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(f.dir, logPath(node)))
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Close())
}

func logPath(node string) string { return filepath.Join(LogsDir, node+".log") }

func (f *Folder) replace(name string, fill func(io.Writer) error) error {
	return atomicfile.Write(filepath.Join(f.dir, name), fill)
}

// Confirmations creates the folder's table.
func (f *Folder) Confirmations(names []string) (*result.Confirmations, error) {
	file, err := os.Create(filepath.Join(f.dir, ConfirmationsFile))
	if err != nil {
		return nil, err
	}
	return result.NewConfirmations(file, names), nil
}
