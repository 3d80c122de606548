package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/evaluate"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search/score"
)

// Scores passes a trial's held-out scores to visit: by subject, then by recording, then in time. It holds one subject's
// scores at a time. board selects a subject, by default all, and a target, by default the first.
func (d *Reader) Scores(ctx context.Context, name, id string, board api.BoardID, visit func(api.Score) error) error {
	records, err := d.archive.Find(ctx, name, id)
	if err != nil {
		return err
	}
	rows := make([]api.Row, len(records))
	for i, r := range records {
		rows[i] = r.Row
	}
	chosen, _, err := ChooseScored(rows, board)
	if err != nil {
		return err
	}
	s, err := d.archive.Named(ctx, name)
	if err != nil {
		return err
	}
	for _, i := range chosen {
		err := d.subjectScores(ctx, s, records[i], visit)
		if errors.As(err, new(*inputs.LostError)) {
			return fmt.Errorf("%w; run or submit the sweep again, which makes only what is missing", err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// ChooseScored returns the indices of those of a trial's rows whose scores [Reader.Scores] gives, and notes on what that
// leaves out.
func ChooseScored(rows []api.Row, board api.BoardID) (chosen []int, notes []string, err error) {
	if board.Subject == api.AllSubjects {
		board.Subject = ""
	}
	target := board.Target
	var others []string
	for i, r := range rows {
		if r.Subject == api.AllSubjects || cmp.Or(board.Subject, r.Subject) != r.Subject {
			continue
		}
		target = cmp.Or(target, r.Target)
		switch {
		case r.Target != target:
			if board.Target == "" && !slices.Contains(others, r.Target) {
				others = append(others, r.Target)
			}
		case r.Status != api.Complete:
			notes = append(notes, fmt.Sprintf("%s is left out, since the trial's status there is %s", r.Subject, r.Status))
		default:
			chosen = append(chosen, i)
		}
	}
	if chosen == nil {
		return nil, nil, fault.Inputf("the trial is not complete for any such subject and target, so it has no held-out " +
			"scores; szsweep show says where it is complete")
	}
	for _, other := range others {
		notes = append(notes,
			fmt.Sprintf("these are the scores of the target %s; --target %s gives that one's", target, other))
	}
	if rows[chosen[0]].Leaky {
		notes = append(notes, "these scores are from shuffled folds, which are leaky")
	}
	return chosen, notes, nil
}

// Threshold returns the threshold that a record's decision has in a fold.
func Threshold(r *leaderboard.Record, decision pipeline.Decision, fold int) (float64, error) {
	if decision.Learned() {
		return r.Thresholds[fold], nil
	}
	fixed, _, err := score.Learn(decision.Threshold, decision.Alarm, nil)
	return fixed, err
}

// window is a held-out score in a form small enough to hold a subject's days of them.
type window struct {
	evaluate.Place
	score float32
	fold  int32
	label int8
	alarm bool
}

func (d *Reader) subjectScores(
	ctx context.Context, s *study.Study, r *leaderboard.Record, visit func(api.Score) error,
) error {
	windows, err := d.windows(ctx, s, r)
	if err != nil {
		return err
	}
	files := s.Line(r.Subject, r.Target).Timeline.Files
	if files[0].Table && files[0].Joined == nil {
		toFileRows(windows, files)
	} else {
		slices.SortFunc(windows, func(a, b window) int {
			return cmp.Or(cmp.Compare(a.Recording, b.Recording), cmp.Compare(a.End, b.End))
		})
	}
	for _, w := range windows {
		file, start, end := files[w.Recording].LocateWindow(recording.Tidy(w.Start), recording.Tidy(w.End))
		one := api.Score{Subject: r.Subject, Path: file.Name(), Start: start, End: end, Fold: int(w.fold),
			Score: w.score, Alarm: w.alarm}
		if w.label != pipeline.ClassIgnored {
			one.Label = new(w.label)
		}
		if err := visit(one); err != nil {
			return err
		}
	}
	return nil
}

// windows reads one subject's held-out scores, and applies the trial's decision to them as its metrics do.
func (d *Reader) windows(ctx context.Context, s *study.Study, r *leaderboard.Record) ([]window, error) {
	rounds, decision, err := Rounds(ctx, s, r)
	if err != nil {
		return nil, err
	}
	var windows []window
	for _, held := range validation.Outer(rounds) {
		stretches, places, err := evaluate.Placed(ctx, d.Loader, held, r.Target, decision)
		if err != nil {
			return nil, err
		}
		for i, stretch := range stretches {
			threshold, err := Threshold(r, decision, stretch.Fold)
			if err != nil {
				return nil, err
			}
			alarmer := score.NewAlarmer(decision.Alarm, threshold, stretch.Step)
			for j, value := range stretch.Scores {
				alarm := alarmer.Push(stretch.Ends[j], value)
				windows = append(windows, window{places[i][j], value, int32(stretch.Fold), stretch.Labels[j], alarm})
			}
		}
	}
	return windows, nil
}

// toFileRows gives the windows of tables that have no times the indices of their rows, and sorts them by file and row.
func toFileRows(windows []window, parts []*recording.Recording) {
	rows := make([][]int, len(parts))
	for i, part := range parts {
		rows[i] = part.Source.FileRows()
	}
	for i := range windows {
		w := &windows[i]
		own := rows[w.Recording]
		w.Start, w.End = float64(own[int(math.Round(w.Start))]), float64(own[int(math.Round(w.End))-1]+1)
	}
	slices.SortFunc(windows, func(a, b window) int {
		return cmp.Or(cmp.Compare(parts[a.Recording].Path, parts[b.Recording].Path), cmp.Compare(a.Start, b.Start))
	})
}
