package web_test

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestPages(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.get("/", "No sweep yet", "No worker is connected")
	s.record()
	s.submit(space)
	s.get("/", "running")
	for _, rest := range []string{"", "/leaderboard", "/matters", "/report"} {
		s.get(path(rest), "No trial has finished")
	}
	s.finish()
	for name, check := range map[string]func(*site){
		"every page keeps names as text": checkEveryPage, "leaderboard": checkLeaderboard, "downloads": checkDownloads,
		"mistakes": checkMistakes, "report": checkReport, "bad requests": checkBadRequests, "scores": checkScores,
		"answer": checkAnswer, "shared axes": checkSharedAxes, "overlay": checkOverlay,
	} {
		t.Run(name, func(t *testing.T) {
			own := *s
			own.T = t
			check(&own)
		})
	}
	trial := "/trials/" + s.winner(markup).Trial
	s.must(os.RemoveAll(filepath.Join(s.dir, "data")))
	s.get(path(trial+"/eeg", "subject", markup), "The EEG cannot be shown", "0-0.csv")
}

func checkEveryPage(s *site) {
	trial := "/trials/" + s.winner(markup).Trial
	for address, wants := range map[string][]string{
		"/":                                     {sweepName, "done"},
		path(""):                                {markup, "Winners: seizure, generalized"},
		path("/leaderboard", "subject", markup): {markup, "Winner, corrected"},
		path("/matters", "subject", markup): {"AUC by features", "Search history", "Parallel coordinates", "Subjects against features",
			"Features across subjects", "Detections, latency and false alarms", "AUC against feature cost", "These are held-out scores.<"},
		path("/scopes"):  {markup, "Paired differences", "own winner", "One pipeline in every scope", "When personalizing starts to pay"},
		path("/methods"): {markup, "seed 1", "extra_trees@", "scope: [personalized, generalized]", "dealt into folds of whole groups"},
		path(trial, "subject", markup): {"ROC curve", "Precision and recall", "Scores by class", "Metrics against the threshold",
			"Score against seizure latency", "Chosen features by channel and frequency", "rank_by: auc",
			"random alarms at this rate: ", " of background; "},
		path(trial, "subject", "all"):         {"ROC curve", "By subject", markup},
		path(trial+"/eeg", "subject", markup): {"µV apart", formula},
		path("/overlay"):                      {"ROC curves", markup},
		path("/report"):                       {markup},
	} {
		body := s.get(address, wants...)
		if strings.Count(body, "<script") != 1 || strings.Contains(body, "<i>") || strings.Contains(body, "NaN") || strings.Contains(body, "ZgotmplZ") {
			s.Errorf("%s has a name as markup, or a broken value", address)
		}
		for _, picture := range strings.Split(body, `<div class="picture`)[1:] {
			_, picture, _ = strings.Cut(picture, ">")
			picture, _, _ = strings.Cut(picture, "</div>")
			if err := xml.Unmarshal([]byte(picture), new(struct{})); err != nil {
				s.Errorf("%s: a picture is not XML: %v", address, err)
			}
		}
	}
}

const trialLinks = `<td class="code"[^>]*><a href="[^"]*/trials/(\w+)`

func (s *site) rows(parameters ...string) (rows []api.Row) {
	s.must(json.Unmarshal([]byte(s.get(path("/leaderboard.json", parameters...))), &rows))
	return rows
}

func checkLeaderboard(s *site) {
	board := []string{"subject", formula, "scope", "generalized"}
	rows := s.rows(board...)
	slices.SortStableFunc(rows, func(a, b api.Row) int {
		return cmp.Compare(a.Metrics["auc"], b.Metrics["auc"])
	})
	if rows[0].Rank == 1 {
		s.Fatal("every trial has the same AUC, so sorting by it would show nothing")
	}
	var sorted, filtered []string
	for _, r := range rows {
		if sorted = append(sorted, r.Trial); r.Params["features"] == "variance" && strings.Contains(r.Params["classifier"], "16") {
			filtered = append(filtered, r.Trial)
		}
	}
	board = append(board, "unfolded", "on", "sort", "auc")
	first := s.get(path("/leaderboard", board...), "Rows 1–50 of 60")
	second := s.get(matches(`href="([^"]*)">Next`, first)[0], "Rows 51–60 of 60")
	if got := matches(trialLinks, first+second); !slices.Equal(got, sorted) {
		s.Errorf("the two pages have %v, want %v", got, sorted)
	}
	if got := matches(trialLinks, s.get(path("/leaderboard", append(board, "filter", "VARIANCE trees=16")...))); len(got) != 15 || !slices.Equal(got, filtered) {
		s.Errorf("the filter keeps %v, want %v", got, filtered)
	}
	s.get(path("/leaderboard", "offset", "9999"), "Rows 1–4 of 4")
	if body := s.get(path("/leaderboard", "filter", `"><i>`), "every word of the filter"); strings.Contains(body, "<i>") {
		s.Error("the filter became markup")
	}
}

func checkDownloads(s *site) {
	status, header, body := s.request(http.MethodGet, path("/leaderboard.csv", "subject", formula))
	lines, err := csv.NewReader(strings.NewReader(body)).ReadAll()
	s.must(err)
	if status != http.StatusOK || !strings.HasPrefix(header.Get("Content-Disposition"), "attachment") || len(lines) != 121 || lines[1][0] != "'"+formula {
		s.Errorf("status %d, %v, %d lines, the first row %q", status, header, len(lines), lines[1])
	}
}

// checkMistakes holds the list to the trial's own metrics, and follows it to what was planted.
func checkMistakes(s *site) {
	r := s.winner(markup)
	body := s.get(path("/trials/"+r.Trial, "subject", markup))
	missed, raised := 0, 0
	for _, caption := range matches(`<figcaption>(\d+ of \d+ caught, \d+) false`, body) {
		var caught, seizures, alarms int
		_, err := fmt.Sscanf(caption, "%d of %d caught, %d", &caught, &seizures, &alarms)
		s.must(err)
		missed, raised = missed+seizures-caught, raised+alarms
	}
	if missed != 1 || float64(missed) != r.Metrics["seizures"]-r.Metrics["detected"] || float64(raised) != r.Metrics["false_alarms"] {
		s.Errorf("the page has %d misses and %d false alarms, and the metrics are %v", missed, raised, r.Metrics)
	}
	s.get(matches(`<td>Missed seizure</td>.*?href="([^"]*)"`, body)[0], "10 s from 37 s into 0-3.csv", "Seizure at 40.0 s, for 15.0 s")
	s.get(matches(`<td>False alarm</td>.*?href="([^"]*)"`, body)[0], "10 s from 127 s into 0-3.csv", "False alarm at 130.0 s, for 4.0 s")
}

func checkReport(s *site) {
	full := s.get("/api"+path("/report"), "Held-out scores of the winner", "Scores over time", "Paired differences", "Sweep file", "Versions")
	for _, address := range matches(` (?:href|src)="([^"]*)"`, full) {
		if id, inside := strings.CutPrefix(address, "#"); !strings.HasPrefix(address, "data:") && (!inside || !strings.Contains(full, `id="`+id+`"`)) {
			s.Errorf("the report points to %q", address)
		}
	}
	if brief := s.get("/api"+path("/report", "brief", ""), "brief report", "Search history", "Versions"); strings.Contains(brief, "Scores by class") {
		s.Error("the brief report read held-out scores")
	}
}

func checkBadRequests(s *site) {
	eeg := "/trials/" + s.winner(markup).Trial + "/eeg"
	for address, want := range map[string]string{
		"/sweeps/none": "404 no sweep is named", path("/trials/zz"): "404 its leaderboard lists the ids",
		path("/leaderboard", "sort", "acu"): "400 did you mean", path("/leaderboard.csv", "sort", "acu"): "400 did you mean",
		path("/matters", "subject", "nobody"): "400 has no leaderboard for the subject", path(eeg, "from", "NaN"): "400 from must be a number",
		path(eeg, "seconds", "1e9"): "400 from 1 to 60", path(eeg, "recording", "99"): "400 has no recording 99", path(eeg, "subject", "all"): "400 choose a subject",
	} {
		status, header, body := s.request(http.MethodGet, address)
		if fmt.Sprint(status) != want[:3] || !strings.Contains(body, want[4:]) || !strings.HasPrefix(header.Get("Content-Type"), "text/html") {
			s.Errorf("%s: status %d, %q; want a page of %s", address, status, matches(`<li>(.*?)</li>`, body), want)
		}
	}
}

const onePipeline = "space: {features: line_length, classifier: {extra_trees: {trees: 8}}}\n"

func TestPagesNeedTheTokenAndTheirOwnSite(t *testing.T) {
	t.Parallel()
	s := newSite(t, "a-token-of-some-length")
	s.record()
	s.submit(onePipeline)
	for _, address := range []string{"/", path(""), path("/report"), path("/leaderboard.csv"), "/api" + path("/report")} {
		if status, _, body := s.request(http.MethodGet, address); status != http.StatusUnauthorized || strings.Contains(body, "a/b") {
			t.Errorf("%s without the token: status %d", address, status)
		}
	}
	other := []string{"Authorization", "Bearer " + s.token, "Origin", "http://127.0.0.1:1", "Sec-Fetch-Site", "cross-site"}
	if status, _, _ := s.request(http.MethodPost, "/api"+path("/cancel"), other...); status != http.StatusForbidden {
		t.Errorf("another site's cancel: status %d", status)
	}
	_, header, _ := s.request(http.MethodGet, path(""), other...)
	policy := header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") ||
		header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("another site could frame or read a page: %v", header)
	}
	s.get("/", "running")
}

func TestLostScoresLeaveASentence(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.record()
	s.submit(onePipeline)
	s.finish()
	s.must(os.RemoveAll(filepath.Join(s.dir, "store", "scores")))
	trial := "/trials/" + s.winner(markup).Trial
	s.get(path(trial), "The held-out scores cannot be shown", "rank_by: auc")
	s.get(path(trial, "subject", "all"), "scores cannot be shown", "By subject")
	s.get(path(trial+"/eeg"), "The EEG cannot be shown")
	s.get(path("/report"), "cannot be shown", "Methods")
	s.get(path("/overlay"), "The held-out scores cannot be shown")
	s.get(path("/matters"), "It takes two trials")
	s.get(path("/scopes"), "No pipeline of this sweep has results under two scopes")
}

func TestLeakyAndSimulatedFiguresSaySo(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.must(simulate.Clips(filepath.Join(s.dir, "data"), 1, simulate.Options{Subjects: 1, Seizures: 2, Seconds: 10, Background: 20, Test: 20, Channels: 2, Rate: 100}))
	s.submit("targets: [seizure]\nvalidation: {scheme: shuffled}\nholdout: data/" + simulate.KeyFile + "\nspace: {features: [line_length, variance], classifier: logistic}\n")
	s.finish()
	s.get("/", "simulated data, leaky folds")
	for _, rest := range []string{"", "/leaderboard", "/overlay", "/matters", "/methods", "/report", "/trials/" + s.winner("").Trial} {
		body := s.get(path(rest), "Leaky folds", "Simulated data")
		if pictures, stamps := strings.Count(body, `<div class="picture`), strings.Count(body, ">simulated data, leaky folds</text>"); pictures != stamps {
			t.Errorf("%s: %d of %d pictures carry the warning", rest, stamps, pictures)
		}
	}
	if heads := matches(`<th[^>]*>(Test AUC)</th>`, s.get(path("/leaderboard"))); len(heads) != 1 {
		t.Error("the test column is missing, or is a link that sorts")
	}
}

func TestForecastingPages(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.must(simulate.Forecast(filepath.Join(s.dir, "data"), 1, simulate.Options{Subjects: 1, Seizures: 2, Background: 2, Test: -1, Seconds: 10, Channels: 2, Rate: 100}))
	s.submit("space: {window: 5s, features: [line_length, variance], classifier: {logistic: {c: {min: 0.01, max: 100, log: true}}}}\nsearch: {sampler: random, trials: 20}\n")
	s.finish()
	s.get(path(""), "for forecasting seizures", "Seizures forecast against time in warning")
	s.get(path("/matters"), "Sensitivity and time in warning", "AUC by logistic.c")
	trial := "/trials/" + s.winner("").Trial
	body := s.get(path(trial), "Sensitivity against time in warning", "and 5 more")
	// A track joins six clips of 10 s, so its 25th second is in the third.
	eeg := strings.Replace(matches(`href="([^"]*/eeg[^"]*)"`, body)[0], "from=0", "from=25", 1)
	s.get(eeg, "10 s from 5 s into", "preictal_segment_0003.mat", "µV apart")
}
