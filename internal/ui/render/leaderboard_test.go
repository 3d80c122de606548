package render

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/szsweep/szsweep/internal/infra/api"
)

type screen struct {
	strings.Builder
	columns int
}

func (s *screen) Columns() int { return s.columns }

// wideSweep has two subjects with the same wordy trials in opposite orders.
func wideSweep(rankBy, target string, metrics api.Metrics) (s api.Sweep, rows []api.Row) {
	s = api.Sweep{Name: "s", RankBy: rankBy}
	for subject, name := range []string{"ann", "bob"} {
		id := api.BoardID{Subject: name, Target: target, Scope: "personalized"}
		s.Boards = append(s.Boards, api.Board{BoardID: id, Trials: 90})
		for rank := range 4 {
			n := []int{rank, 3 - rank}[subject]
			rows = append(rows, api.Row{
				BoardID: id, Rank: rank + 1, Trial: fmt.Sprint("0000000", n), Status: api.Complete, Feasible: true,
				Metrics: metrics, Interval: &api.Estimate{Low: 0.5, High: 1}, Params: map[string]string{
					"features":   fmt.Sprintf("log_band_power+line_length+var(lag=%d)", n),
					"normalize":  []string{"", "background"}[n%2],
					"context":    fmt.Sprint(n),
					"classifier": []string{"extra_trees(trees=100)", "gradient_boosting(rounds=100,columns=0.3)"}[n%2],
					"threshold":  fmt.Sprint("0.", n+1),
					"alarm":      []string{"none", "hysteresis(release=0.4,smooth=3)"}[n/2],
				}})
		}
	}
	return s, rows
}

// printed returns the leaderboards at a width, and the words of the first table's headings.
func printed(t *testing.T, columns int, s api.Sweep, rows []api.Row) (text string, headings []string) {
	t.Helper()
	out := &screen{columns: columns}
	Leaderboards(out, s, api.Query{}, rows)
	for line := range strings.Lines(out.String()) {
		if utf8.RuneCountInString(line) > columns+1 {
			t.Errorf("wider than %d: %s", columns, line)
		}
		if words := strings.Fields(line); headings == nil && slices.Contains(words, "#") {
			headings = words
		}
	}
	return out.String(), headings
}

func wantSentences(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

var alarmMetrics = api.Metrics{
	"seizure_f1": 0.9, "auc": 0.9, "event_reference": 9, "seizures": 1768, "detected": 1700, "chance_detected": 12.3,
	"false_alarms": 1234, "false_alarms_per_day": 1077, "background_hours": 27.5, "latency": 5,
}

func TestContinuousLeaderboardsKeepTheirAlarmsAndHeadings(t *testing.T) {
	whole := strings.Fields("# trial features normalize context classifier pipeline threshold alarm decision " +
		"seizure_f1 95% interval caught chance false FA/day latency auc")
	for columns := 80; columns <= Width; columns++ {
		s, rows := wideSweep("seizure_f1", "seizure", alarmMetrics)
		text, headings := printed(t, columns, s, rows)
		wantSentences(t, text, "caught chance false", "1700/1768 12.3 1234", "1234 false alarms in 27.5 h of background")
		for _, heading := range headings {
			if !slices.Contains(whole, heading) {
				t.Errorf("at %d columns a heading is %q", columns, heading)
			}
		}
	}
}

func TestALetterKeepsItsMeaningAcrossSubjects(t *testing.T) {
	s, rows := wideSweep("seizure_f1", "seizure", alarmMetrics)
	for _, columns := range []int{80, 100} {
		text, _ := printed(t, columns, s, rows)
		key := map[string]string{}
		for _, entry := range regexp.MustCompile(`(?m)^  ([A-Z]+): (.*)$`).FindAllStringSubmatch(text, -1) {
			if key[entry[1]] != "" {
				t.Errorf("%s is explained twice", entry[1])
			}
			key[entry[1]] = entry[2]
		}
		lines := regexp.MustCompile(`(?m)^\d +0000000\d.*$`).FindAllString(text, -1)
		if len(lines) != len(rows) || len(key) == 0 {
			t.Fatalf("%d rows and %d letters in:\n%s", len(lines), len(key), text)
		}
		for i, line := range lines {
			spelled := regexp.MustCompile(`[A-Z]+`).ReplaceAllStringFunc(line, func(letter string) string { return key[letter] })
			wantSentences(t, spelled, rows[i].Params["features"], rows[i].Params["classifier"])
		}
	}
}

func TestAFigureIsNeverShownWithoutItsCounterpart(t *testing.T) {
	metrics := api.Metrics{"auc": 0.8, "auc_pooled": 0.8, "sensitivity": 0, "specificity": 0.99, "accuracy": 0.93, "majority": 0.94}
	forecast := maps.Clone(metrics)
	forecast["brier_skill"] = -0.1
	for rankBy, target := range map[string]string{"auc": "preictal", "sensitivity": "seizure", "accuracy": "seizure", "auc_pooled": "seizure"} {
		for columns := 80; columns <= Width; columns++ {
			s, rows := wideSweep(rankBy, target, map[string]api.Metrics{"seizure": metrics, "preictal": forecast}[target])
			text, headings := printed(t, columns, s, rows)
			shown := func(name string) bool {
				return slices.ContainsFunc(headings, func(h string) bool { return strings.HasPrefix(h, name) })
			}
			if shown("sens") != shown("spec") || shown("accuracy") != shown("majority") {
				t.Errorf("by %s at %d columns, the headings are %v", rankBy, columns, headings)
			}
			wantSentences(t, text, "finds no positive window", "accuracy 0.930, majority 0.940", "larger class would be more accurate")
		}
	}
}

func TestACatchThatChanceMatchesIsCalledOut(t *testing.T) {
	r := api.Row{Metrics: api.Metrics{"seizures": 10, "detected": 10, "chance_detected": 9.9, "false_alarms": 61,
		"false_alarms_per_day": 12609, "background_hours": 0.116}}
	wantSentences(t, strings.Join(slices.Concat(AgainstChance(r), Cautions(r)), " "),
		"10/10 seizures (random alarms at its rate: 9.9), with 61 false alarms in 7 min of background (12609 a day)", "say little")
	if r.Metrics["chance_detected"] = 1; Cautions(r) != nil {
		t.Errorf("a good detector is cautioned against: %v", Cautions(r))
	}
}
