package cli

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/trace"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/why"
	"github.com/tanglenet/tanglenet/orchestrator/internal/playback"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
)

func whyCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "why RUN_DIR [TRANSACTION]",
		Short: "Explain why a node confirmed a transaction, or why it did not",
		Long: `Explain why a node confirmed a transaction, or why it did not.

For a confirmation it lists the votes that were counted and how they came, which of
them had already been changed, and what held each change up. For a transaction that
did not confirm, it says whose votes are missing and where they stopped.

TRANSACTION is a spend's name, such as A, an ID, or the start of one. Without it, the
command explains each safety violation or, if there is none, what broke liveness.`,
		Example: `  tanglenet run zero-weight --runtime sim --out attack
  tanglenet why attack
  tanglenet why attack A --node n15`,
		Args:              arguments(1, "RUN_DIR", "TRANSACTION"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	var q why.Question
	cmd.Flags().StringVar(&q.Node, "node", "", "explain what this node did (default: the first that confirmed, or the one that came closest)")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		run, err := playback.Open(args[0])
		if err != nil {
			return err
		}
		if len(args) > 1 {
			if q.Transaction = args[1]; strings.TrimSpace(q.Transaction) == "" {
				return badInput(errors.New("TRANSACTION is blank; give a spend's name or the start of an ID, or leave it out"))
			}
		}
		if cmd.Flags().Changed("node") {
			host, err := run.Host(q.Node)
			if err != nil {
				return err
			}
			q.Node = run.Plan.Hosts[host].Name
		}
		var t *trace.Trace
		if q.NeedsTrace(run.Result) {
			if t, err = run.Trace(cmd.Context(), playback.TraceOptions{}); err != nil {
				return err
			}
		}
		e, err := why.Explain(t, run.Result, q)
		if err != nil {
			return badInput(err)
		}
		e.Accuse(run.Dir, t, run.Result)
		if a.json {
			return a.printJSON(e)
		}
		_, err = fmt.Fprint(a.stdout, whyHeadline(e, run.Result, q), e.Text())
		return err
	}
	return cmd
}

// whyHeadline says what a question without a transaction found, unless that is a violation.
func whyHeadline(e *why.Explanation, r *result.Result, q why.Question) string {
	const hint = "To have one transaction explained, add its name or the start of its ID"
	switch {
	case q.Transaction != "" || len(r.Safety.Violations) > 0:
		return ""
	case len(e.Unconfirmed) > 0:
		return "Safety holds, but liveness broke.\n\n"
	case r.Liveness.Broken() && e.Partial:
		return fmt.Sprintf("Liveness broke, but the recording is not whole, and does not show why:\n  %s\n",
			report.Printable(strings.Join(r.Liveness.Examples, "; ")))
	case r.Liveness.Broken() && q.Node != "":
		return fmt.Sprintf("Liveness broke, but %s had confirmed all that it had to by the end. Leave out --node to see the others.\n", q.Node)
	case r.Liveness.Broken():
		return fmt.Sprintf("Liveness broke, but what was missing at the deadline was confirmed before the nodes stopped:\n  %s\n%s.\n",
			report.Printable(strings.Join(r.Liveness.Examples, "; ")), hint)
	}
	verdict := "safety and liveness hold"
	if r.Status != result.Completed {
		verdict = fmt.Sprintf("safety holds up to %.1f s, and liveness was not checked", r.SafeUntil())
	} else if !r.Liveness.Checked {
		verdict = "safety holds, and liveness was not checked"
	}
	source := ". The run's confirmations.csv has the IDs"
	if len(r.Conflicts) > 0 {
		c := r.Conflicts[0]
		source = ", such as " + report.Printable(result.Label(c.Name(c.Spends[0]), c.Spends[0]))
	}
	return fmt.Sprintf("Nothing to explain: %s.\n%s%s.\n", verdict, hint, source)
}

// whyRow is the row of a run's summary that points to the command, if a property broke.
func whyRow(r *result.Result, dir string) string {
	if !(why.Question{}).NeedsTrace(r) {
		return ""
	}
	if strings.HasPrefix(dir, "-") {
		dir = "./" + dir
	}
	if !plainWord.MatchString(dir) {
		dir = "'" + strings.ReplaceAll(dir, "'", `'\''`) + "'"
	}
	return fmt.Sprintf("  %-13s tanglenet why %s\n", "for the cause", report.Printable(dir))
}

// plainWord matches what a shell takes as one word without quotes.
var plainWord = regexp.MustCompile(`^[\w./+,:=@-]+$`)
