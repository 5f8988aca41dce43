// Package htmlreport writes report.html: one file that needs no network.
// It holds a run's page, and the frame that all reports share.
package htmlreport

import (
	_ "embed"
	"fmt"
	"html"
	"html/template"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile"
	"github.com/tanglenet/tanglenet/orchestrator/internal/judge/result"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/plot"
	"github.com/tanglenet/tanglenet/orchestrator/internal/report/spacetime"
)

// Tone colours a verdict. It is also a CSS class, for table cells.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Bad     Tone = "bad"
	Caution Tone = "caution"
)

// Page is what the frame shows around a body: the verdict first, and the
// command that repeats the experiment last. All its strings are plain text.
type Page struct {
	// Kind is the sort of report, such as "run".
	Kind, Title, Description string
	// Overrides are the key=value settings that changed the described scenario.
	Overrides []string
	Facts     []string
	Tone      Tone
	// Verdict is one word, and Headline a sentence that explains it.
	Verdict, Headline string
	Cards             []Card
	// Alerts are reasons to distrust the figures.
	Alerts []string
	// Command repeats the experiment, and CommandNote says where and how exactly.
	Command, CommandNote string
	// Scenario is YAML, if there is one scenario.
	Scenario string
	// Builds lists the programs that ran.
	Builds []result.Build
	// Body is the data of the body's template.
	Body any
}

// Card is one finding under the verdict.
type Card struct {
	Label, Value, Detail string
	Tone                 Tone
	// Anchor is the id of the section that says more.
	Anchor string
}

var (
	//go:embed frame.html
	frameHTML string
	//go:embed breach.html
	breachHTML string
	//go:embed story.html
	storyHTML string
	//go:embed style.css
	styleCSS string
)

// Template is the frame around one kind of body.
type Template struct{ t *template.Template }

// NewTemplate parses a body's html/template, and panics if it is malformed. A
// body may call {{svg .Chart}}, {{seconds 1.5}} and {{percent 0.5}}. Each of its
// sections that has an id and begins with an h2 gets an entry in the contents list, which
// is marked if the section's class is "failed".
func NewTemplate(body string) Template {
	t := template.Must(template.New("frame").Funcs(template.FuncMap{
		"css":          func() template.CSS { return template.CSS(styleCSS) },
		"svg":          func(svg plot.SVG) template.HTML { return template.HTML(svg) },
		"milliseconds": result.Milliseconds, "seconds": seconds,
		"percent": percent, "scriptSource": spacetime.ScriptSource,
	}).Parse(frameHTML))
	template.Must(t.New("breach").Parse(breachHTML))
	template.Must(t.New("story").Parse(storyHTML))
	template.Must(t.New("body").Parse(body))
	return Template{t}
}

// Write replaces a folder's report.html atomically.
func (t Template) Write(dir string, page Page) error {
	var sections strings.Builder
	if err := t.t.ExecuteTemplate(&sections, "sections", page); err != nil {
		return err
	}
	whole := struct {
		Page
		Contents []heading
		Sections template.HTML
	}{page, headings(sections.String()), template.HTML(sections.String())}
	return atomicfile.Write(filepath.Join(dir, report.PageFile), func(w io.Writer) error { return t.t.Execute(w, whole) })
}

// heading is one entry of the contents list.
type heading struct {
	ID, Title string
	Failed    bool
}

var sectionStart = regexp.MustCompile(`<section id="([\w-]+)"( class="failed")?>\s*<h2>([^<]+)</h2>`)

// headings finds the sections in a template's output, so that the contents list cannot
// differ from the page. Users' text is escaped by then, and cannot look like a section.
func headings(sections string) (list []heading) {
	for _, m := range sectionStart.FindAllStringSubmatch(sections, -1) {
		list = append(list, heading{ID: m[1], Failed: m[2] != "", Title: html.UnescapeString(m[3])})
	}
	return list
}

func seconds(s float64) string { return fmt.Sprintf("%.2f\u00a0s", s) }

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		return fmt.Sprintf("%.3f%%", 100*share)
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", 100*share), ".0") + "%"
}

// Count returns "1 run" or "2 runs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

var plainWord = regexp.MustCompile(`^[\w./][\w./=,:%+-]*$|^--[a-z-]+$`)

// Command joins words into a line that a POSIX shell splits into the same words.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
