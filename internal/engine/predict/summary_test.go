package predict

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// alarmed returns a recording at 1 Hz that was scored in windows of 10 s. Each letter is a window, with "x" for an alarm.
func alarmed(path string, start *float64, windows string) Scored {
	d := &detector.Detector{Target: pipeline.Seizure, Members: make([]detector.Member, 1)}
	d.Members[0].Pipeline.View.Step = 10
	r := &recording.Recording{Path: path, Subject: "rat", Continuous: true, Start: start,
		Rate: 1, Samples: 10 * int64(len(windows))}
	s := Scored{Recording: r, Detectors: []*detector.Detector{d}, Results: make([]detector.Clip, 1)}
	for i, mark := range windows {
		w := detector.Window{Start: 10 * float64(i), End: 10 * float64(i+1), Alarm: mark == 'x'}
		s.Results[0].Windows = append(s.Results[0].Windows, w)
	}
	return s
}

func TestSummaries(t *testing.T) {
	for name, c := range map[string]struct {
		scored []Scored
		length float64
		// Each period is its path, start, seconds recorded, seizures, mean duration and time in seizure.
		want    []string
		warning string
	}{
		"a seizure counts where it begins": {
			[]Scored{alarmed("a", nil, "x...xxxx......")}, 60,
			[]string{" 0 60 2 25 30", " 60 60 0 - 20", " 120 20 0 - 0"}, ""},
		"periods with no signal are left out": {
			[]Scored{alarmed("a", new(0.0), ".x"), alarmed("b", new(200.0), "xx")}, 60,
			[]string{" 0 20 1 10 10", " 180 20 1 20 20"}, ""},
		"overlapping files count once": {
			[]Scored{alarmed("a", new(0.0), "..xx"), alarmed("b", new(30.0), "xx.")}, 0,
			[]string{" 0 60 1 30 30"}, ""},
		"files of unknown start are kept apart": {
			[]Scored{alarmed("a", nil, ".x"), alarmed("b", nil, "x.")}, 60,
			[]string{"a 0 20 1 10 10", "b 0 20 1 10 10"}, "not known when"},
		"and add up in a total": {
			[]Scored{alarmed("a", nil, ".x"), alarmed("b", nil, "xx")}, 0,
			[]string{" 0 40 2 15 30"}, ""},
	} {
		periods, warnings, err := Summarize(c.scored, c.length)
		var got []string
		for _, p := range periods {
			mean := "-"
			if p.MeanDuration != nil {
				mean = fmt.Sprint(*p.MeanDuration)
			}
			got = append(got, fmt.Sprintf("%s %g %g %d %s %g",
				p.Path, p.Start, p.Recorded, p.Seizures, mean, p.TimeInSeizure))
		}
		said := strings.Join(warnings, "")
		warned := strings.Contains(said, c.warning) && (said == "") == (c.warning == "")
		if err != nil || !slices.Equal(got, c.want) || !warned {
			t.Errorf("%s: got %q, want %q; warnings %q, error %v", name, got, c.want, warnings, err)
		}
	}
}

func TestWhatCannotBeSummedUp(t *testing.T) {
	untimed, forecast := alarmed("t.csv", nil, "x"), alarmed("a", nil, "x")
	untimed.Table, untimed.Continuous, forecast.Detectors[0].Target = true, false, pipeline.Preictal
	for want, scored := range map[string][]Scored{
		`a column "start"`: {untimed}, "no target seizure": {forecast},
	} {
		if _, _, err := Summarize(scored, 60); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
