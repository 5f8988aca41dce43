package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// ReadNamed is Read for a path that a user gave as a run's folder. If the path is
// something else, the error names the nearest folder that is one.
func ReadNamed(dir string) (*result.Result, error) {
	fix := "name the folder of one run, as `tanglenet run` or `status` prints it, which in a hunt, a sweep or a campaign is under runs/"
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrPermission):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%s is not a folder; %s", dir, fix)
	case !info.IsDir():
		return nil, fmt.Errorf("%s is not a folder; %s", dir, orNearest(fix, dir))
	}
	r, err := Read(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s; %s", dir, ResultFile, orNearest(fix, dir))
	} else if err != nil {
		return nil, err
	}
	if _, err := os.Stat(filepath.Join(dir, ScenarioFile)); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no %s; copy the run's whole folder", dir, ScenarioFile)
	}
	return r, nil
}

// orNearest replaces the advice if the path lies in a run's folder, or has runs below it
// as the folder of a hunt, a sweep or a campaign does.
func orNearest(advice, path string) string {
	isRun := func(dir string) bool {
		_, err := os.Stat(filepath.Join(dir, ResultFile))
		return err == nil
	}
	for _, below := range []string{filepath.Join(path, RunsDir), path} {
		entries, _ := os.ReadDir(below) // a folder that cannot be listed gives no hint
		for _, entry := range entries {
			if dir := filepath.Join(below, entry.Name()); isRun(dir) {
				return "name the folder of one run, such as " + Printable(dir)
			}
		}
	}
	if above := filepath.Join(path, ".."); isRun(above) {
		return "name the run's folder, which is " + Printable(above)
	}
	return advice
}
