package campaign

import (
	"fmt"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/testnet"
)

// verdictsDiffer is the kind of failure in which real nodes and the simulator disagree
// on a promised property.
const verdictsDiffer = "verdicts_differ"

// Simulated is how the scenario of a run on real nodes fared in the simulator.
type Simulated struct {
	Status   result.Status `json:"status"`
	Passed   bool          `json:"passed"`
	Safety   Property      `json:"safety"`
	Liveness Property      `json:"liveness"`
	// Differs names the promised properties that held in only one of the two runs.
	Differs []string `json:"differs,omitempty"`
	// Folder is relative to the campaign's, and empty unless it was kept.
	Folder string `json:"folder,omitempty"`
}

// crossCheck adds the simulator's outcome to a completed run. The run fails if either
// did. Verdicts may differ where nothing is promised, because timing then decides them.
func (run *Run) crossCheck(simulated Run, runtime testnet.Kind) {
	sim := &Simulated{Status: simulated.Status, Passed: simulated.Passed, Safety: simulated.Safety, Liveness: simulated.Liveness, Folder: simulated.Folder}
	var differences []result.Failure
	compare := func(name string, here, there Property) {
		if sim.Status != result.Completed || !here.Promised || !there.Promised || here.Holds == there.Holds {
			return
		}
		held, broke := runtime, testnet.Sim
		if there.Holds {
			held, broke = broke, held
		}
		sim.Differs = append(sim.Differs, name)
		differences = append(differences, result.Failure{Kind: verdictsDiffer, Message: fmt.Sprintf("%s is promised, and it holds in %s but is broken in %s", name, held, broke)})
	}
	compare("safety", run.Safety, sim.Safety)
	compare("liveness", run.Liveness, sim.Liveness)
	for _, f := range simulated.Failures {
		run.Failures = append(run.Failures, result.Failure{Kind: f.Kind, Message: "in the simulator, " + f.Message})
	}
	run.Sim, run.Failures = sim, append(run.Failures, differences...)
	run.Passed = run.Passed && sim.Passed && len(differences) == 0
}

func differs(run Run) bool { return run.Sim != nil && len(run.Sim.Differs) > 0 }

// Differences returns a sentence for each verdict that differs from the simulator's.
func (run Run) Differences() (sentences []string) {
	for _, f := range run.Failures {
		if f.Kind == verdictsDiffer {
			sentences = append(sentences, f.Message)
		}
	}
	return sentences
}

// Folders returns the run's folders that were kept, relative to the campaign's.
func (run Run) Folders() (folders []string) {
	if run.Folder != "" {
		folders = append(folders, run.Folder)
	}
	if run.Sim != nil && run.Sim.Folder != "" {
		folders = append(folders, run.Sim.Folder)
	}
	return folders
}
