package report

import (
	"encoding/xml"
	"io"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
)

// JUnitSuite is a JUnit XML file. Write fills in its counts.
type JUnitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     float64     `xml:"time,attr"`
	Cases    []JUnitCase `xml:"testcase"`
	Out      string      `xml:"system-out"`
}

// JUnitCase is one test case. It has passed unless it has a Failure, an Error or
// Skipped.
type JUnitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Time    float64    `xml:"time,attr,omitempty"`
	Failure *JUnitNote `xml:"failure"`
	Error   *JUnitNote `xml:"error"`
	Skipped *JUnitNote `xml:"skipped"`
}

// JUnitNote says why a case did not pass.
type JUnitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes the verdicts as JUnit XML. It shows a failure or an error
// exactly when the run has not passed.
func WriteJUnit(w io.Writer, r *result.Result) error {
	suite := JUnitSuite{Name: r.Scenario, Time: r.Elapsed, Out: Summary(r)}
	for _, name := range []string{"run", "integrity", "safety", "liveness"} {
		suite.Cases = append(suite.Cases, JUnitCase{Name: name, Class: "tanglenet." + r.Scenario})
	}
	run, integrity, safety, liveness := &suite.Cases[0], &suite.Cases[1], &suite.Cases[2], &suite.Cases[3]
	fail := func(c *JUnitCase, message string, lines []string) {
		c.Failure = &JUnitNote{message, strings.Join(lines, "\n")}
	}
	skip := func(c *JUnitCase) {
		c.Skipped = &JUnitNote{Message: "the run was not completed"}
	}
	completed := r.Status == result.Completed
	if !completed {
		run.Error = &JUnitNote{"the run's status is " + string(r.Status), r.Error}
	}
	if len(r.Problems) > 0 {
		fail(integrity, r.Problems[0].Message, problemLines(r))
	} else if !completed {
		skip(integrity)
	}
	if !completed && r.Safety.Holds {
		skip(safety)
	} else if !r.Safety.Expected.Met(r.Safety.Holds) {
		fail(safety, "safety "+safetyVerdict(r), violationLines(r))
	}
	switch {
	case !completed && !r.Liveness.Checked:
		skip(liveness)
	case !r.LivenessMet():
		fail(liveness, "liveness "+livenessVerdict(r), r.Liveness.Examples)
	case !r.Liveness.Checked:
		liveness.Skipped = &JUnitNote{Message: r.Liveness.Reason}
	}
	return suite.Write(w)
}

// Write writes the file.
func (suite JUnitSuite) Write(w io.Writer) error {
	suite.Tests = len(suite.Cases)
	for _, c := range suite.Cases {
		switch {
		case c.Failure != nil:
			suite.Failures++
		case c.Error != nil:
			suite.Errors++
		case c.Skipped != nil:
			suite.Skipped++
		}
	}
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   JUnitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(data)+"\n")
	return err
}
