package results

import (
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func TestScoresAreOfOneTargetAndSayWhatTheyLeaveOut(t *testing.T) {
	row := func(subject, target, status string) api.Row {
		return api.Row{BoardID: api.BoardID{Subject: subject, Target: target}, Status: status}
	}
	rows := []api.Row{row("a", "seizure", api.Complete), row("a", "early", api.Complete), row("b", "seizure", api.Failed),
		row("c", "seizure", api.Complete), row(api.AllSubjects, "seizure", api.Complete)}
	for _, c := range []struct {
		board api.BoardID
		want  []int
		notes []string
	}{
		{api.BoardID{}, []int{0, 3}, []string{"b is left out", "--target early"}},
		{api.BoardID{Subject: api.AllSubjects, Target: "seizure"}, []int{0, 3}, []string{"b is left out"}},
		{api.BoardID{Target: "early"}, []int{1}, nil},
		{api.BoardID{Subject: "c"}, []int{3}, nil},
	} {
		got, notes, err := ChooseScored(rows, c.board)
		if err != nil || !slices.Equal(got, c.want) || !slices.EqualFunc(notes, c.notes, strings.Contains) {
			t.Errorf("%+v: rows %v, notes %q, error %v", c.board, got, notes, err)
		}
	}
	if _, _, err := ChooseScored(rows, api.BoardID{Subject: "b"}); !fault.IsInput(err) {
		t.Errorf("a failed trial gives %v", err)
	}
}

func TestRowsWithNoTimesGetTheirPlaceInTheFile(t *testing.T) {
	parts := []*recording.Recording{
		{Source: recording.Source{Rows: []int{1, 1, 3, 1}}}, {Source: recording.Source{Rows: []int{0, 1, 2, 1}}},
	}
	var windows []window
	for i := range 4 {
		place := evaluate.Place{Recording: int32(i / 2), Start: float64(i % 2), End: float64(i%2 + 1)}
		windows = append(windows, window{Place: place, score: float32(i)})
	}
	toFileRows(windows, parts)
	for row, want := range []float32{2, 0, 3, 1} {
		if w := windows[row]; w.score != want || w.Start != float64(row) || w.End != float64(row+1) {
			t.Errorf("row %d is %+v, want the score %v", row, w, want)
		}
	}
}
