package study

import (
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search/score"
)

func TestEveryMetricThatCannotRankIsRefused(t *testing.T) {
	var continuous []recording.Recording
	for i := range 3 {
		r := described("rat", i, []string{"a"}, 128, 600)
		r.Continuous, r.Events = true, []recording.Event{{Onset: 400, Duration: 20}}
		continuous = append(continuous, r)
	}
	table := clipsOf("rat: a")
	for i := range table {
		table[i].Table = true
	}
	const (
		szcore   = "event_ sample_ "
		seizures = szcore + "seizure detect latency quiet_ false_alarms joined_ background_ chance_ "
		forecast = "time_in_warning brier improvement_"
	)
	for _, c := range []struct {
		name, source string
		recordings   []recording.Recording
		refused      string // the beginnings of the metrics' names
	}{
		{"clips", "", clipsOf("rat: a"), szcore + forecast},
		{"a table without times", "", table, seizures + forecast},
		{"continuous", "", continuous, "quiet_ " + forecast},
		{"shuffled", "validation: {scheme: shuffled}", continuous, seizures + forecast},
		{"forecasting", "targets: [preictal]\nlabels: {horizon: 5s, period: 60s, gap: 90s}", continuous,
			szcore + "latency quiet_"},
	} {
		for _, m := range score.Catalog() {
			want := false
			for prefix := range strings.FieldsSeq(c.refused) {
				want = want || strings.HasPrefix(m.Name, prefix)
			}
			err := newStudy(t, revisionOf("rank_by: "+m.Name+"\n"+c.source, c.recordings)).checkRanking()
			if (err != nil) != want || (want && !strings.Contains(err.Error(), "s.yaml:1: rank_by: "+m.Name)) {
				t.Errorf("%s, by %s: %v; want a refusal: %v", c.name, m.Name, err, want)
			}
		}
	}
}
