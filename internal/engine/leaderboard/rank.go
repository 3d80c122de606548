package leaderboard

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
)

// mostForImportance limits the trials from which parameter importance is computed. They are spread over the ranks.
const mostForImportance = 5000

// Ranker numbers the records of one leaderboard, marks ties, folded rows and the front, and corrects the winner's
// estimate for its having been selected. It sees one record at a time, so it suits a leaderboard of any length.
type Ranker struct {
	board   api.Board
	verdict api.Verdict
	seed    uint64
	winner  *Record
	judge   *score.Judge
	front   []*Record
	// tied says, for each Twin seen so far, whether its first record is tied with the winner.
	tied    map[string]bool
	varying map[string]bool
	// One distinct trial in every stride adds its parameters and its value to the sample for parameter importance.
	stride int
	params []map[string]string
	values []float64
}

// NewRanker starts on a leaderboard of about board.Trials records. The board's Verdict may already hold the results
// of nested validation and permutations, which are kept.
func NewRanker(board api.Board, seed uint64) *Ranker {
	k := &Ranker{seed: seed, tied: map[string]bool{}, varying: map[string]bool{}}
	k.verdict = *cmp.Or(board.Verdict, &api.Verdict{})
	k.stride = 1 + board.Trials/mostForImportance
	board.Trials, board.Verdict, board.Varying = 0, nil, []string{}
	k.board = board
	return k
}

// Add fills in a record's rank and marks. Records must come in the order of [Record.Before]. The first one is the
// winner, which is not complete until [Ranker.Finish].
func (k *Ranker) Add(r *Record) error {
	k.board.Trials++
	r.Rank = k.board.Trials
	r.Tied, r.Folded = k.tied[r.Twin]
	if k.winner == nil {
		k.winner = r
	}
	if !r.Folded {
		if r.Tier == TierComplete {
			if err := k.compareWithWinner(r); err != nil {
				return err
			}
		}
		k.board.Distinct++
		k.tied[r.Twin] = r.Tied
		for _, name := range Params {
			k.varying[name] = k.varying[name] || r.Params[name] != k.winner.Params[name]
		}
	}
	r.Place = k.board.Distinct
	return nil
}

func (k *Ranker) compareWithWinner(r *Record) error {
	var evidence score.Evidence
	if err := json.Unmarshal(r.Evidence, &evidence); err != nil {
		return fmt.Errorf("reading the evidence of trial %s: %w", r.Trial, err)
	}
	if k.judge == nil {
		k.judge = score.NewJudge(evidence, k.seed)
	}
	r.Tied = k.judge.Add(evidence) || r == k.winner
	if r.Tied && r != k.winner {
		k.verdict.Ties++
	}
	r.Front = !slices.ContainsFunc(k.front, func(f *Record) bool { return f.Cost <= r.Cost && f.Channels <= r.Channels })
	if r.Front {
		k.front = append(k.front, r)
	}
	if k.board.Distinct%k.stride == 0 {
		k.params, k.values = append(k.params, r.Params), append(k.values, r.Keys[0])
	}
	return nil
}

// Finish returns the leaderboard's summary and its winner. The winner is nil if no record was added.
func (k *Ranker) Finish() (api.Board, *Record) {
	if k.winner == nil {
		return k.board, nil
	}
	for _, name := range Params {
		if k.varying[name] {
			k.board.Varying = append(k.board.Varying, name)
		}
	}
	for _, p := range search.Importance(k.params, k.values) {
		k.board.Importance = append(k.board.Importance, api.Share{Name: p.Name, Share: p.Share})
	}
	if k.judge != nil {
		if corrected, ok := k.judge.Corrected(); ok {
			k.verdict.Corrected = new(api.Estimate(corrected))
		}
		k.board.Verdict, k.winner.Verdict = &k.verdict, &k.verdict
	}
	return k.board, k.winner
}
