package recording

import (
	"fmt"
	"testing"
)

// file describes a continuous recording at 100 Hz.
func file(path string, start, seconds float64, events ...Event) *Recording {
	return &Recording{Path: path, Continuous: true, Start: &start, Rate: 100, Samples: int64(seconds*100 + 0.5),
		Channels: []string{"a"}, Events: events}
}

func TestWhichFilesAreContiguous(t *testing.T) {
	for name, c := range map[string]struct {
		change func(next *Recording)
		joined bool
	}{
		"exactly":                   {func(*Recording) {}, true},
		"a start in whole seconds":  {func(r *Recording) { r.Start = new(10.0) }, true},
		"a start in tenths":         {func(r *Recording) { r.Start = new(10.3) }, true},
		"a late first sample":       {func(r *Recording) { r.Start, r.Segments = new(8.25), []Segment{{2, 0, 500}} }, true},
		"a gap of two samples":      {func(r *Recording) { r.Start = new(10.27) }, false},
		"a gap of over a second":    {func(r *Recording) { r.Start = new(12.0) }, false},
		"an overlap":                {func(r *Recording) { r.Start = new(9.0) }, false},
		"no start":                  {func(r *Recording) { r.Start = nil }, false},
		"another rate":              {func(r *Recording) { r.Rate = 200 }, false},
		"another channel":           {func(r *Recording) { r.Channels = []string{"b"} }, false},
		"another group":             {func(r *Recording) { r.Group = "night" }, false},
		"a clip that has one label": {func(r *Recording) { r.Continuous = false }, false},
	} {
		next := file("b", 10.25, 5)
		c.change(next)
		got := Join([]*Recording{file("a", 0, 10.25), next})
		if (len(got) == 1) != c.joined || (c.joined && (got[0].End() != 15.25 || got[0].Segments != nil)) {
			t.Errorf("%s: %d recordings, of which the first is %+v", name, len(got), got[0])
		}
	}
}

func TestJoinMendsSeizuresAndKeepsGaps(t *testing.T) {
	last := file("c", 20, 6, Event{0, 1}, Event{9, 1})
	last.Segments = []Segment{{0, 0, 300}, {8, 300, 300}}
	r := Join([]*Recording{file("a", 0, 10, Event{2, 1}, Event{8, 2}), file("b", 10, 10, Event{0, 10}), last})[0]
	if got := fmt.Sprint(r.Events, r.Segments); got != "[{2 1} {8 13} {29 1}] [{0 0 2300} {28 2300 300}]" {
		t.Error(got)
	}
	for window, want := range map[[2]float64]string{{9, 10}: "a 9 10", {9.5, 10.5}: "b -0.5 0.5", {29, 30}: "c 9 10"} {
		f, start, end := r.LocateWindow(window[0], window[1])
		if got := fmt.Sprintf("%s %v %v", f.Path, start, end); got != want {
			t.Errorf("the window %v is at %s, want %s", window, got, want)
		}
	}
}

// rows describes a part of a table with a row every 2 s. Each run is a start and a number of rows.
func rows(label, group string, runs ...[2]float64) *Recording {
	r := &Recording{Path: "t", Label: label, Group: group, Table: true, Rate: 1, Times: &Times{Step: 2}}
	for _, run := range runs {
		r.Times.Runs = append(r.Times.Runs, Segment{run[0], r.Samples, int64(run[1])})
		r.Samples += int64(run[1])
	}
	return r
}

func TestJoinRows(t *testing.T) {
	parts := []*Recording{
		rows(Ictal, "x", [2]float64{108, 1}, [2]float64{102, 2}),
		rows(Interictal, "x", [2]float64{100, 1}, [2]float64{106, 1}, [2]float64{200, 2}),
		rows(Preictal, "y", [2]float64{204, 3}),
	}
	describe := func(keepGroups bool) (text string) {
		for _, r := range JoinRows(parts, 2, keepGroups) {
			text += fmt.Sprint(r.Start != nil, r.End(), r.Events, r.Preictal, "; ")
		}
		return text
	}
	if got := describe(true); got != "true 104 [{2 4} {8 2}] []; true 6 [] [{0 6}]; " {
		t.Errorf("by group: %s", got)
	}
	if got := describe(false); got != "true 110 [{2 4} {8 2}] [{104 6}]; " {
		t.Errorf("whole: %s", got)
	}
	// Each value names its part and its row there.
	r, x := JoinRows(parts, 2, false)[0], [][]float64{make([]float64, 6)}
	err := r.Joined.Fill(x, 2, func(file int, dst [][]float64, first int64) error {
		for i := range dst[0] {
			dst[0][i] = float64(10*file + int(first) + i)
		}
		return nil
	})
	if got := fmt.Sprint(x[0], err); got != "[12 1 10 2 3 20] <nil>" {
		t.Errorf("rows in time order: %s", got)
	}
	parts[2].Times.Runs[0].Start = 100
	if got := describe(false); got != "false 104 [{2 4} {8 2}] []; false 6 [] [{0 6}]; " {
		t.Errorf("groups that each count from their own beginning: %s", got)
	}
}
