package testnet

import (
	"errors"
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
)

// writePage adds report.html to the folder of a run that ended with r and runErr.
// If the page cannot be written, the run fails, and its stored result says so too.
func writePage(dir string, r *result.Result, runErr error) (*result.Result, error) {
	err := htmlreport.WriteRun(dir)
	if err == nil {
		return r, runErr
	}
	err = errors.Join(runErr, fmt.Errorf("writing the run's folder: %w", err))
	failed := *r // other goroutines may still read r as a snapshot
	failed.Status, failed.Error = result.Failed, err.Error()
	failed.Judge()
	// The first failure is the one to report.
	if report.Open(dir).WriteResult(&failed) == nil {
		_ = htmlreport.WriteRun(dir)
	}
	return &failed, err
}
