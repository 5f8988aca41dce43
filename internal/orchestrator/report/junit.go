package report

import (
	"encoding/xml"
	"io"
	"strings"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     float64     `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
	Out      string      `xml:"system-out"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes the verdicts as JUnit XML. It shows a failure or an error
// exactly when the run has not passed.
func (r *Result) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Name: r.Scenario, Time: r.Elapsed, Out: r.Summary()}
	for _, name := range []string{"run", "integrity", "safety", "liveness"} {
		suite.Cases = append(suite.Cases, junitCase{Name: name, Class: "tanglenet." + r.Scenario})
	}
	run, integrity, safety, liveness := &suite.Cases[0], &suite.Cases[1], &suite.Cases[2], &suite.Cases[3]
	fail := func(c *junitCase, message string, lines []string) {
		c.Failure = &junitNote{message, strings.Join(lines, "\n")}
		suite.Failures++
	}
	skip := func(c *junitCase) {
		c.Skipped = &junitNote{Message: "the run was not completed"}
		suite.Skipped++
	}
	completed := r.Status == Completed
	if !completed {
		run.Error = &junitNote{"the run's status is " + string(r.Status), r.Error}
		suite.Errors++
	}
	if len(r.Problems) > 0 {
		fail(integrity, r.Problems[0].Message, r.problemLines())
	} else if !completed {
		skip(integrity)
	}
	if !completed && r.Safety.Holds {
		skip(safety)
	} else if !r.Safety.Expected.Met(r.Safety.Holds) {
		fail(safety, "safety "+r.safetyVerdict(), r.violationLines())
	}
	if !r.Liveness.Checked {
		skip(liveness)
	} else if !r.Liveness.Expected.Met(r.Liveness.Holds) {
		fail(liveness, "liveness "+r.livenessVerdict(), r.Liveness.Examples)
	}
	suite.Tests = len(suite.Cases)

	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(data)+"\n")
	return err
}
