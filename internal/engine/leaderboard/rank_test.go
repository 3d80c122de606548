package leaderboard

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// complete returns a record whose value rests on eight units, which move it by the given amount, up and down in turn.
func complete(t *testing.T, classifier, twin string, value, influence, cost float64) *Record {
	evidence := score.Evidence{Metric: "auc", Value: value, Weight: 1}
	for i := range 8 {
		evidence.Influence = append(evidence.Influence, float32(influence)*float32(1-2*(i%2)))
	}
	data, err := json.Marshal(evidence)
	if err != nil {
		t.Fatal(err)
	}
	row := api.Row{Trial: classifier, Cost: cost, Params: map[string]string{"classifier": classifier, "window": "1s"}}
	return &Record{Row: row, Keys: [3]float64{value}, Twin: twin, Evidence: data}
}

func TestRankerMarksTiesTwinsAndTheFront(t *testing.T) {
	records := []*Record{
		complete(t, "winner", "a", 0.90, 0.01, 100),
		complete(t, "twin", "a", 0.90, 0.01, 100),
		complete(t, "close", "b", 0.89, -0.01, 200),
		complete(t, "cheap", "c", 0.60, 0.01, 10),
		{Row: api.Row{Trial: "failed"}, Tier: TierFailed, Twin: "d"},
	}
	ranker := NewRanker(api.Board{Trials: 5, Verdict: &api.Verdict{PValue: new(0.05)}}, 1)
	for _, r := range records {
		if err := ranker.Add(r); err != nil {
			t.Fatal(err)
		}
	}
	type marks struct {
		rank, place         int
		tied, folded, front bool
	}
	want := []marks{{1, 1, true, false, true}, {2, 1, true, true, false}, {3, 2, true, false, false},
		{4, 3, false, false, true}, {5, 4, false, false, false}}
	for i, r := range records {
		if got := (marks{r.Rank, r.Place, r.Tied, r.Folded, r.Front}); got != want[i] {
			t.Errorf("%s has %+v, want %+v", r.Trial, got, want[i])
		}
	}
	board, winner := ranker.Finish()
	if winner != records[0] || board.Trials != 5 || board.Distinct != 4 || !slices.Contains(board.Varying, "classifier") {
		t.Errorf("the winner is %s, of %+v", winner.Trial, board)
	}
	if v := winner.Verdict; v.Ties != 1 || *v.PValue != 0.05 || v.Corrected == nil || v.Corrected.Value >= 0.90 {
		t.Errorf("verdict %+v, corrected to %+v; a winner with a close rival must be corrected downwards", v, v.Corrected)
	}
}

func TestRankerWithNothingToJudge(t *testing.T) {
	if _, winner := NewRanker(api.Board{}, 1).Finish(); winner != nil {
		t.Error("an empty leaderboard has a winner")
	}
	ranker := NewRanker(api.Board{}, 1)
	if err := ranker.Add(&Record{Tier: TierFailed}); err != nil {
		t.Fatal(err)
	}
	if board, _ := ranker.Finish(); board.Verdict != nil {
		t.Error("a failed trial got a verdict")
	}
	err := NewRanker(api.Board{}, 1).Add(&Record{Row: api.Row{Trial: "abc"}, Evidence: []byte("{")})
	if err == nil || !strings.Contains(err.Error(), "abc") {
		t.Errorf("damaged evidence gives %v", err)
	}
}
