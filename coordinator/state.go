package coordinator

import (
	"slices"
	"sync"

	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/split"
)

// mostWarnings bounds the warnings that a run adds to those of its study.
const mostWarnings = 1000

// sweepState is what a running sweep reports of its leaderboards, warnings and troubles. It is safe for concurrent use.
type sweepState struct {
	boardIndex map[api.BoardID]int // never changes
	notes      int                 // how many of the warnings are the study's, which keep their order

	mu       sync.Mutex
	sweep    api.Sweep
	warned   map[string]bool
	complete []int // the number of complete trials on each leaderboard
}

// blankSweep returns the state of a sweep of which only the head is known.
func blankSweep(h history.Head) api.Sweep {
	return api.Sweep{
		Name: h.Name, Revision: h.Revision.String(), State: api.Running, Submitted: h.Submitted,
		Holdups: []string{}, Warnings: []string{}, Skipped: []api.Trouble{}, Failures: []api.Trouble{},
	}
}

func newSweepState(h history.Head, s *study.Study) *sweepState {
	state := &sweepState{sweep: blankSweep(h), boardIndex: map[api.BoardID]int{}, warned: map[string]bool{}}
	sweep := &state.sweep
	sweep.RankBy, sweep.Sampler = s.Sweep.RankBy, s.Sweep.Search.Sampler
	sweep.Leaky = s.Sweep.Validation.Scheme == split.Shuffled
	sweep.Warnings = append(sweep.Warnings, s.Notes...)
	state.notes = len(s.Notes)
	for _, note := range s.Notes {
		state.warned[note] = true
	}
	used := s.Sweep.Scopes()
	addBoards := func(b api.Board) {
		for _, b.Scope = range validation.Scopes() {
			if slices.Contains(used, b.Scope) {
				state.boardIndex[b.BoardID] = len(sweep.Boards)
				sweep.Boards = append(sweep.Boards, b)
			}
		}
	}
	for _, l := range s.Lines {
		addBoards(api.Board{
			BoardID:  api.BoardID{Subject: l.Subject, Target: l.Target},
			Seizures: l.Timeline.Plan.Seizures, Folds: len(l.Timeline.Plan.Outer(-1)),
		})
	}
	if s.Lines[0].Subject != s.Lines[len(s.Lines)-1].Subject {
		for _, target := range s.Targets {
			addBoards(api.Board{BoardID: api.BoardID{Subject: api.AllSubjects, Target: target}})
		}
	}
	state.complete = make([]int, len(sweep.Boards))
	return state
}

// snapshot returns a copy that later changes do not touch.
func (s *sweepState) snapshot() api.Sweep {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.sweep
	c.Boards, c.Warnings = slices.Clone(c.Boards), slices.Clone(c.Warnings)
	c.Skipped, c.Failures = slices.Clone(c.Skipped), slices.Clone(c.Failures)
	return c
}

// indexOf returns the index of a leaderboard among the sweep's.
func (s *sweepState) indexOf(id api.BoardID) int { return s.boardIndex[id] }

// editBoard changes one leaderboard. edit must replace the Verdict and not change it, since snapshots share it.
func (s *sweepState) editBoard(id api.BoardID, edit func(*api.Board)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, ok := s.boardIndex[id]; ok {
		edit(&s.sweep.Boards[i])
	}
}

// editLine calls editBoard for each scope of a line.
func (s *sweepState) editLine(l *study.Line, edit func(*api.Board)) {
	for _, scope := range validation.Scopes() {
		s.editBoard(api.BoardID{Subject: l.Subject, Target: l.Target, Scope: scope}, edit)
	}
}

// count adds rows to the counts of their leaderboards.
func (s *sweepState) count(records []leaderboard.Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range records {
		r := &records[i]
		if r.Status == api.Complete {
			s.complete[r.Board]++
		}
		if r.Status != api.Pruned {
			s.sweep.Boards[r.Board].Trials++
		}
	}
}

// hasComplete reports whether a leaderboard has a complete trial.
func (s *sweepState) hasComplete(board int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.complete[board] > 0
}

// warn adds the warnings that are new. They are kept sorted, so that their order does not depend on timing.
func (s *sweepState) warn(warnings ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range warnings {
		if added := s.sweep.Warnings[s.notes:]; !s.warned[w] && len(added) < mostWarnings {
			s.warned[w] = true
			at, _ := slices.BinarySearch(added, w)
			s.sweep.Warnings = slices.Insert(s.sweep.Warnings, s.notes+at, w)
		}
	}
}

// addCurve adds a target's curve, which must not change afterwards.
func (s *sweepState) addCurve(c api.Curve) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep.Curves = append(slices.Clip(s.sweep.Curves), c)
}

func (s *sweepState) addSkipped(subject, cause string, trials int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep.Skipped = api.Tally(s.sweep.Skipped, subject, cause, trials)
}

func (s *sweepState) addFailed(subject, cause string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep.Failures = api.Tally(s.sweep.Failures, subject, cause, 1)
}
