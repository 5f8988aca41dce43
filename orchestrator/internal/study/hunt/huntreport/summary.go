package huntreport

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tanglenet/tanglenet/internal/protocol/network"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/htmlreport"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
)

const notSafe = "This does not show that there is none."

// Summary describes the hunt for a terminal.
func (r *Result) Summary(dir string) string {
	var b strings.Builder
	row := func(name, text string) { fmt.Fprintf(&b, "  %-13s %s\n", name, report.Printable(text)) }
	fmt.Fprintf(&b, "%s  %s: %s\n", r.verdict(), report.Printable(r.Search.Scenario), r.headline())
	if a := r.Attack; a != nil {
		row("it takes", a.Cost())
		row("it works", a.reliability())
	} else if r.NearestMiss != nil {
		row("nearest miss", r.nearestMiss())
	}
	row("network", r.Search.network())
	row("powers", r.Search.powers())
	row("search", r.effort())
	for _, caveat := range r.caveats() {
		row("note", caveat)
	}
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	if r.Found {
		row("to play it", htmlreport.Command("tanglenet", "run", filepath.Join(dir, AttackFile), "--runtime", "sim"))
		if played(dir) {
			row("for the cause", htmlreport.Command("tanglenet", "why", filepath.Join(dir, AttackRun)))
		} else {
			row("for its run", htmlreport.Command("tanglenet", "report", dir))
		}
	}
	row("files", dir)
	return b.String()
}

// Progress describes a hunt under way in a few words.
func (r *Result) Progress(stage hunt.Stage) string {
	runs := htmlreport.Count(r.Runs, "run")
	if r.Search.MaxRuns > 0 {
		runs = fmt.Sprintf("%d of %s", r.Runs, htmlreport.Count(r.Search.MaxRuns, "run"))
	}
	switch {
	case r.Found && stage == hunt.Done:
		return "playing the attack for the report"
	case r.Found && stage != hunt.Searching:
		return fmt.Sprintf("%s: %s", stage, r.Attack.Cost())
	case r.Found:
		return fmt.Sprintf("%s, best: %s", runs, r.Attack.Cost())
	case r.NearestMiss != nil:
		return fmt.Sprintf("%s, nearest miss %s of 1: %s", runs, nearness(r.Closest), r.NearestMiss.Cost())
	}
	return runs
}

// attackFile is the attack's scenario below a comment. It holds no time and no output
// folder, so that hunts with the same seed write the same file.
func (r *Result) attackFile() []byte {
	a := r.Attack
	return fmt.Appendf(nil, "# Found in run %d of: %s\n# It takes %s.\n# It works %s.\n%s",
		a.Number, commentSafe(htmlreport.Command(r.Command...)), a.Cost(), a.reliability(), a.Scenario)
}

// commentSafe replaces what would end a YAML comment, or make the file unreadable.
func commentSafe(text string) string {
	return strings.Map(func(c rune) rune {
		if !strconv.IsPrint(c) {
			return ' '
		}
		return c
	}, text)
}

func (r *Result) verdict() string {
	switch {
	case r.Status == result.Running:
		return "UNFINISHED"
	case r.Status != result.Completed:
		return report.Verdict(r.Status, false)
	case r.Found:
		return "FOUND"
	}
	return "NOT FOUND"
}

func (r *Result) headline() string {
	switch {
	case !r.Found:
		return fmt.Sprintf("No attack on %s was found in %s. %s", r.Search.Goal, htmlreport.Count(r.Runs, "run"), notSafe)
	case r.Search.Goal == hunt.Liveness:
		return fmt.Sprintf("An attack holds a conflict open for %s, while other transfers confirm.", seconds(r.Search.Hold))
	}
	return "An attack makes honest nodes confirm both sides of a double spend."
}

// Cost says what the run took.
func (run Run) Cost() string {
	weight, outage := "no weight", "no outage"
	if run.Weight > 0 {
		weight = percent(run.Weight) + " of the weight"
	}
	if run.Outage > 0 {
		outage = seconds(run.Outage) + " of outage"
	}
	return fmt.Sprintf("%s, %s, %s", weight, outage, htmlreport.Count(run.Steps, "step"))
}

func (a *Attack) reliability() string {
	if a.Trials == 0 {
		return "on its own seed in the simulator, and has not been tried on others"
	}
	return fmt.Sprintf("on its own seed, and on %d of %d others, in the simulator", a.Successes, a.Trials)
}

func (r *Result) nearestMiss() string {
	return fmt.Sprintf("%s of 1, in run %d: %s", nearness(r.NearestMiss.Nearness), r.NearestMiss.Number, r.missed())
}

// missed says what the nearest miss achieved.
func (r *Result) missed() string {
	a, s := r.NearestMiss, r.Search
	if s.Goal == hunt.Safety && s.Confirmation == network.Certified {
		return fmt.Sprintf("up to %s locked one spend and %s a rival, the adversary included, and the threshold is %s",
			percent(a.Peaks[0]), percent(a.Peaks[1]), percent(s.Threshold))
	}
	if s.Goal == hunt.Safety {
		return fmt.Sprintf("honest nodes counted up to %s for one spend and %s for a rival, and the threshold is %s",
			percent(a.Peaks[0]), percent(a.Peaks[1]), percent(s.Threshold))
	}
	if a.Nearness == 0 && a.Open > 0 {
		return "a conflict stayed open only while other transfers did not confirm either"
	}
	if a.Open >= s.Hold {
		return fmt.Sprintf("a conflict stayed open for %s, but not until the end of the run's grace time", seconds(a.Open))
	}
	return fmt.Sprintf("a conflict stayed open for %s of the %s needed", seconds(a.Open), seconds(s.Hold))
}

func (s Search) network() string {
	srrs := "without"
	if s.SRRS {
		srrs = "with"
	}
	return fmt.Sprintf("%d honest nodes, topology %s, rule %s at %s, %s SRRS", s.Nodes, s.Topology, s.Confirmation, percent(s.Threshold), srrs)
}

func (s Search) powers() string {
	parts := make([]string, len(s.Powers))
	for i, power := range s.Powers {
		switch parts[i] = string(power); power {
		case hunt.Delay:
			parts[i] += " up to " + seconds(s.MaxDelay)
		case hunt.Partition:
			parts[i] += " in up to " + htmlreport.Count(s.MaxPartitions, "step")
		case hunt.Byzantine:
			parts[i] += " up to " + percent(s.MaxWeight) + " of the weight"
		}
	}
	return strings.Join(parts, ", ")
}

var endings = map[hunt.End]string{
	hunt.Stalled:     "attacks no longer got cheaper",
	hunt.OutOfRuns:   "it used all its runs",
	hunt.OutOfTime:   "it used its time",
	hunt.Interrupted: "it was interrupted",
	hunt.Failed:      "it failed",
}

func (r *Result) effort() string {
	text := fmt.Sprintf("%s from seed %d", htmlreport.Count(r.Runs, "run"), r.Search.Seed)
	if r.Forecasts > 0 {
		text += ", chosen by " + htmlreport.Count(r.Forecasts, "forecast")
	}
	if r.Checks > 0 {
		text += fmt.Sprintf(", and %d more runs to shrink and test the attack", r.Checks)
	}
	text += ", in " + seconds(math.Round(10*r.Elapsed)/10)
	if ending, ok := endings[r.End]; ok {
		text += "; " + ending
	}
	return text
}

// caveats lists what a reader could take the figures to mean, but they do not.
func (r *Result) caveats() (list []string) {
	s := r.Search
	if r.Found && s.Minimise != "" && r.End != hunt.Found {
		list = append(list, fmt.Sprintf("This is the least %s that the search found. A cheaper attack may exist.", measureNames[s.Minimise]))
	}
	if r.Found && r.Status != result.Completed && r.Attack.Trials == 0 {
		list = append(list, "The hunt did not finish, so the attack may be longer than it has to be.")
	}
	if r.Unshrunk {
		list = append(list, "The budget ran out while the attack was being shrunk, so it may be longer than it has to be. Raise --budget.")
	}
	if r.Found && 2*r.Attack.Successes < r.Attack.Trials {
		list = append(list, "The attack depends on its seed, so it will often fail on real nodes.")
	}
	if !r.Found && s.Goal == hunt.Safety && s.Confirmation != network.Approval && s.Confirmation != network.Certified {
		list = append(list, fmt.Sprintf("The rule %s asks for more than the threshold's Approval Weight, so a run can come near by that weight and still be far from a fork.", s.Confirmation))
	}
	return list
}

var measureNames = map[hunt.Measure]string{hunt.Weight: "weight", hunt.Outage: "outage", hunt.Steps: "number of steps"}

// nearness rounds down, so that a miss never reads as 1.
func nearness(score float64) string { return fmt.Sprintf("%.2f", math.Floor(100*score+1e-9)/100) }

func percent(share float64) string { return fmt.Sprintf("%.4g%%", 100*share) }

func seconds(s float64) string {
	return strconv.FormatFloat(math.Round(1000*s)/1000, 'f', -1, 64) + " s"
}
