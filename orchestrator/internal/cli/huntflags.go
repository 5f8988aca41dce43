package cli

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tanglenet/tanglenet/internal/decode"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/scenario"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/campaign"
	"github.com/tanglenet/tanglenet/orchestrator/internal/study/hunt"
)

// huntFlags are the flags that say what to hunt for.
type huntFlags struct {
	set    *pflag.FlagSet
	source *scenarioFlags
	// given holds the flags that need no translation.
	given                  hunt.Options
	goal, minimise, weight string
	powers                 []string
}

func addHuntFlags(cmd *cobra.Command) *huntFlags {
	set := cmd.Flags()
	f := &huntFlags{set: set, source: addScenarioFlags(cmd)}
	set.StringVar(&f.goal, "goal", string(hunt.Safety), "break `safety|liveness`")
	set.StringSliceVar(&f.powers, "powers", nil, "allow some of `delay,partition,crash,byzantine` (default delay,partition, and byzantine with --weight)")
	set.StringVar(&f.weight, "weight", "", fmt.Sprintf("give the adversary up to the share `Q` of the weight (default %v with the power byzantine)", hunt.DefaultWeight))
	set.DurationVar(&f.given.MaxDelay, "max-delay", 0, fmt.Sprintf("delay a link by up to `TIME` (default %v)", hunt.DefaultMaxDelay))
	set.IntVar(&f.given.MaxPartitions, "max-partitions", 0, fmt.Sprintf("cut links in up to `N` steps (default %d)", hunt.DefaultMaxPartitions))
	set.DurationVar(&f.given.Hold, "hold", 0, fmt.Sprintf("for liveness, keep a conflict open for `TIME` (default %v)", hunt.DefaultHold))
	set.StringVar(&f.minimise, "minimise", "", "go on after a find, and look for the least `weight|outage|steps`; also --minimize")
	set.IntVar(&f.given.Runs, "runs", 0, "search with up to `N` runs; without --budget, a seed then repeats the hunt exactly")
	set.DurationVar(&f.given.Budget, "budget", 0, fmt.Sprintf("search and shrink for up to `TIME` (default %gm without --runs)", hunt.DefaultBudget.Minutes()))
	set.IntVar(&f.given.Jobs, "jobs", min(runtime.GOMAXPROCS(0), campaign.MaxJobs), "run up to `N` simulations at once")
	set.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if name == "minimize" {
			name = "minimise"
		}
		return pflag.NormalizedName(name)
	})
	completeChoices(cmd, "goal", hunt.Goals)
	completeChoices(cmd, "powers", hunt.Powers)
	completeChoices(cmd, "minimise", hunt.Measures)
	return f
}

func completeChoices[S ~string](cmd *cobra.Command, flag string, choices []S) {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // fails only for a flag that is missing
}

// options loads the scenario, and returns resolved options. Its errors are bad input.
func (f *huntFlags) options(nameOrPath string) (o hunt.Options, err error) {
	o = f.given
	o.Goal, o.Minimise = hunt.Goal(decode.Fold(f.goal)), hunt.Measure(decode.Fold(f.minimise))
	for _, power := range f.powers {
		o.Powers = append(o.Powers, hunt.Power(decode.Fold(power)))
	}
	if f.set.Changed("weight") {
		if o.Weight, err = scenario.ParseFraction(f.weight); err != nil {
			return o, badInputf("--weight: %w", err)
		}
	}
	// To the search a zero means the default, which is not what a user who typed it meant.
	for _, c := range []struct {
		flag  string
		wrong bool
		fix   string
	}{
		{"goal", o.Goal == "", decode.OrList(hunt.Goals)},
		{"powers", len(o.Powers) == 0, "one or more of " + decode.OrList(hunt.Powers)},
		{"minimise", o.Minimise == "", decode.OrList(hunt.Measures)},
		{"hold", o.Hold == 0, "a time such as 30s"},
		{"runs", o.Runs == 0, fmt.Sprintf("a number from 1 to %d", hunt.MaxRuns)},
		{"budget", o.Budget == 0, "a time such as 5m"},
		{"jobs", o.Jobs < 1 || o.Jobs > campaign.MaxJobs, fmt.Sprintf("a number from 1 to %d", campaign.MaxJobs)},
	} {
		if c.wrong && f.set.Changed(c.flag) {
			return o, badInputf("--%s cannot be %q; give %s", c.flag, strings.Trim(f.set.Lookup(c.flag).Value.String(), "[]"), c.fix)
		}
	}
	p, err := f.source.plan(nameOrPath)
	if err != nil {
		return o, err
	}
	o.Scenario = p.Scenario
	if o.Powers, err = f.powersWithinBounds(o); err == nil {
		o, err = o.Resolve()
	}
	if err != nil {
		return o, badInput(err)
	}
	return o, nil
}

// powersWithinBounds returns the powers without those whose bound was given as zero.
func (f *huntFlags) powersWithinBounds(o hunt.Options) ([]hunt.Power, error) {
	resolved, err := o.Resolve()
	if err != nil {
		return nil, err
	}
	powers := resolved.Powers
	for _, bound := range []struct {
		flag  string
		zero  bool
		power hunt.Power
	}{
		{"max-delay", o.MaxDelay == 0, hunt.Delay},
		{"max-partitions", o.MaxPartitions == 0, hunt.Partition},
		{"weight", o.Weight.Num == 0, hunt.Byzantine},
	} {
		switch {
		case !bound.zero || !f.set.Changed(bound.flag):
		case o.Has(bound.power):
			return nil, fmt.Errorf("--%s 0 takes away the power %s, which --powers names; raise the one, or change the other", bound.flag, bound.power)
		case bound.power == hunt.Byzantine && o.Minimise == hunt.Weight:
			return nil, errors.New("--weight 0 leaves no weight to minimise; raise it, or leave out one of the flags")
		default:
			powers = slices.DeleteFunc(powers, func(p hunt.Power) bool { return p == bound.power })
		}
	}
	if len(powers) == 0 {
		return nil, errors.New("--max-delay 0 and --max-partitions 0 leave the attack no power; raise one, or add --weight or --powers crash")
	}
	return powers, nil
}

// command returns the words that repeat the hunt, without the flags that cannot change
// its outcome.
func (f *huntFlags) command(nameOrPath string) []string {
	if strings.HasPrefix(nameOrPath, "-") {
		nameOrPath = "./" + nameOrPath
	}
	words := []string{"tanglenet", "hunt", nameOrPath}
	f.set.Visit(func(flag *pflag.Flag) {
		switch flag.Name {
		case "jobs", "json", "out":
		case "powers":
			words = append(words, "--powers", strings.Join(f.powers, ","))
		case "set":
			for _, set := range f.source.sets {
				words = append(words, "--set", set)
			}
		default:
			words = append(words, "--"+flag.Name, flag.Value.String())
		}
	})
	return words
}
