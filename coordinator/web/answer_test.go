package web_test

import (
	"fmt"
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// words returns the text of a page's section, with any parts in it, up to the next section that has an id.
func words(body, id string) string {
	_, part, _ := strings.Cut(body, `<section id="`+id+`"`)
	part, _, _ = strings.Cut(part, `<section id="`)
	return html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(part, ""))
}

func (s *site) holds(text string, wants ...string) {
	s.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			s.Errorf("%q is not in %.1500q", want, text)
		}
	}
}

// checkAnswer holds the opening sentences to the leaderboard of all subjects.
func checkAnswer(s *site) {
	best := s.rows("subject", api.AllSubjects, "scope", "personalized")[0]
	corrected, m := best.Verdict.Corrected, best.Metrics
	verdict := matches(`"answer": ?"([^"]*)"`, s.get("/api"+path("/verdict")))[0]
	for _, address := range []string{path(""), path("/report"), path("/report", "brief", "")} {
		body := s.get(address)
		s.holds(words(body, "answer"),
			"in all 2 subjects is extra trees on "+strings.ReplaceAll(best.Params["features"], "_", " "),
			fmt.Sprintf("about %.3f (95%% interval %.3f–%.3f; %.3f before", corrected.Value, corrected.Low, corrected.High, m["auc"]),
			fmt.Sprintf("caught 6 of 8 seizures, with %.0f false alarms in %s", m["false_alarms"], render.Background(m)),
			verdict, "there are only 4 seizures (and 1 like it)")
		ids := matches(`<section id="(\w+)"`, body)
		if ids[0] != "answer" || ids[1] != "winners" || ids[len(ids)-1] != "status" {
			s.Errorf("%s has the sections %q", address, ids)
		}
		if winners := words(body, "winners"); strings.Index(winners, "for all subjects") > strings.Index(winners, formula) {
			s.Errorf("%s has a subject before all subjects", address)
		}
		s.holds(words(body, "status"), "Trials120for each subject and target")
	}
	s.holds(words(s.get(path("/leaderboard")), "rows"), "Trials in this scope60 of 120")
	s.get(path("/methods"), "made 120 trials for each subject and target", "How the labels were read", "manifest.csv")
}

// checkSharedAxes compares the tick labels of plots that stand side by side.
func checkSharedAxes(s *site) {
	_, body, _ := strings.Cut(s.get(path("/scopes")), "<figure")
	figures := strings.Split(body, "<figure")
	ticks := func(figure string) []string { return matches(`>(\d\.\d+)</text>`, figure) }
	if own, same := ticks(figures[0]), ticks(figures[1]); len(own) < 2 || !slices.Equal(own, same) {
		s.Errorf("neighbouring axes have the ticks %q and %q", own, same)
	}
}

func checkOverlay(s *site) {
	own, pooled := s.rows("subject", formula, "scope", "personalized"), s.rows("subject", formula, "scope", "generalized")
	legend := func(r api.Row, name string) string {
		return fmt.Sprintf("%s %s (%.3f)", r.Trial[:8], name, r.Metrics["auc_pooled"])
	}
	s.get(path("/overlay", "subject", formula), legend(own[0], "personalized"), legend(pooled[0], "generalized"))

	other := own[slices.IndexFunc(own, func(r api.Row) bool { return r.Params["features"] != own[0].Params["features"] })]
	body := s.get(path("/overlay", "subject", formula, "pick", other.Trial)+"&pick="+own[0].Trial+"&pick="+other.Trial[:6],
		"ROC curves", "Seizures caught against false alarms", "3/4 caught")
	if ticked := matches(`name="pick" value="(\w+)"[^>]* checked`, body); !slices.Equal(ticked, []string{other.Trial, own[0].Trial}) {
		s.Errorf("the ticked trials are %q", ticked)
	}
	for address, want := range map[string]string{
		path("/overlay") + strings.Repeat("&pick="+other.Trial, 8): "400 at most 7 can be overlaid",
		path("/overlay", "pick", "zz"):                             "404 its leaderboard lists the ids",
	} {
		if status, _, body := s.request(http.MethodGet, address); fmt.Sprint(status) != want[:3] || !strings.Contains(body, want[4:]) {
			s.Errorf("%s: status %d; want %s", address, status, want)
		}
	}
}

// writeTable writes a feature table with a row every 5 s from 1000 s on, in four groups of 40 rows. Each has a seizure
// in its rows 10 to 13, which in the last group cannot be seen. A loud row at 1150 s is no seizure.
func (s *site) writeTable(timed bool) {
	table := "subject,label,group,start,power,note\n"
	for row := range 160 {
		label, power, start := "interictal", 1+float64(row%7)/10, 1000+5*row
		if row%40 >= 10 && row%40 < 14 {
			label = "ictal"
		}
		if (label == "ictal" && row < 120) || row == 30 {
			power += 9
		}
		if !timed {
			start = 0
		}
		table += fmt.Sprintf("rat,%s,g%d,%d,%g,seen\n", label, row/40, start, power)
	}
	s.must(os.Mkdir(filepath.Join(s.dir, "data"), 0o755))
	s.must(os.WriteFile(filepath.Join(s.dir, "data", "rat.csv"), []byte(table), 0o644))
}

func TestATableWithTimesHasTracksOnItsOwnClock(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.writeTable(true)
	s.submit("spans: {before: 5s, after: 10s}\nspace: {classifier: logistic}\n")
	s.finish()
	trial := "/trials/" + s.winner("rat").Trial
	body := s.get(path(trial), "rat.csv, group g0", "Seizure at 1050.0 s, for 20.0 s", "False alarm at 1150.0 s, for 5.0 s",
		"Missed at 1650.0 s", "from 5 s before a seizure to 10 s after")
	s.holds(words(body, "mistakes"), "1650.020.0", "1150.05.0")
	if strings.Contains(body, "/eeg") {
		t.Error("the page links to the EEG of a table")
	}
	if status, _, body := s.request(http.MethodGet, path(trial+"/eeg")); status != http.StatusBadRequest ||
		!strings.Contains(body, "holds no EEG") {
		t.Errorf("the EEG of a table: status %d", status)
	}
	s.holds(words(s.get(path("")), "answer"), "in rat is logistic on the table's columns",
		"caught 3 of 4 seizures, with 1 false alarm in", "Seizures caught against false alarms")
	s.get(path("/report"), "What was not used", "column note")
}

func TestATableWithoutTimesHasNoTracks(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.writeTable(false)
	s.submit("constraints: {auc: {max: 0.1}}\nspace: {classifier: logistic}\n")
	s.finish()
	if body := s.get(path("/trials/"+s.winner("rat").Trial), "Nothing is drawn against time"); strings.Contains(body, "Scores over time") {
		t.Error("rows with no times are drawn against time")
	}
	s.get(path("/overlay"), "ROC curves", "no order in time")
	s.holds(words(s.get(path("")), "answer"), "breaks the sweep's constraints", "not corrected", "ROC curves")
}

func TestAnAdaptiveSearchSaysHowFewTrialsTheSubjectsShare(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.record()
	s.submit("space: {features: [line_length, variance], classifier: {logistic: {c: {min: 0.01, max: 100, log: true}}}}\n" +
		"search: {sampler: tpe, trials: 24}\n")
	s.finish()
	shared := len(s.rows("subject", api.AllSubjects))
	s.holds(words(s.get(path("")), "answer"), "before the rough correction", fmt.Sprintf("the best of only %d trials", shared))
}
