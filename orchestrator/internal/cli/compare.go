package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/study/compare"
)

func compareCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare A B",
		Short: "Fail if B confirms more slowly than A by more than noise explains",
		Long: `Compare the latencies in two folders: either two runs or two sweeps. A is the
baseline. Sweeps of five seeds or more measure the noise best.

Exits 1 if B is slower by more than the tolerance plus the noise, leaves
markedly more unconfirmed, or fails where A passed. Exits 0 if not, and 2 if
the folders cannot be compared.`,
		Example: `  tanglenet sweep default --seeds 5 --out before
  tanglenet sweep default --seeds 5 --out after --set links.delay=60ms
  tanglenet compare before after --allow links.delay`,
		Args:              arguments(2, "A", "B"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	options := compare.Options{Tolerance: compare.DefaultTolerance}
	cmd.Flags().Var((*percentFlag)(&options.Tolerance), "tolerance", "accept a slowdown of up to this much")
	cmd.Flags().StringSliceVar(&options.Allow, "allow", nil, "compare although `KEY` differs (a scenario's key or section, or runtime); give overloaded to accept overloaded runs")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		result, err := compare.Folders(cmd.Context(), args[0], args[1], options)
		if err != nil {
			return badInput(err)
		}
		if a.json {
			err = a.printJSON(result)
		} else {
			err = result.WriteTable(a.stdout)
		}
		if err == nil && result.Regression {
			return errNotMet
		}
		return err
	}
	return cmd
}

// percentFlag holds a share of 1. It requires the percent sign, because 0.5 could mean
// 0.5% or 50%.
type percentFlag float64

func (f *percentFlag) Type() string   { return "PERCENT" }
func (f *percentFlag) String() string { return strconv.FormatFloat(float64(*f)*100, 'g', 6, 64) + "%" }

func (f *percentFlag) Set(text string) error {
	number, signed := strings.CutSuffix(strings.TrimSpace(text), "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if inRange := percent >= 0 && percent <= 1000; err != nil || !inRange || !signed && percent != 0 {
		return errors.New("write a percentage from 0% to 1000%, such as 5%")
	}
	*f = percentFlag(percent / 100)
	return nil
}
