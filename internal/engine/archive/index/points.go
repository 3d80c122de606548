package index

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// Point is what plots need of a complete trial. An undefined metric is NaN.
type Point struct {
	Trial string
	// Labels has the label of each parameter that was asked for.
	Labels []string
	// Value is the ranking metric.
	Value                                          float64
	DetectionRate, Latency, FalseAlarms, InWarning float64
	Cost                                           float64
	Channels, Order                                int
	Folded, Feasible                               bool
}

// Points returns the trials of a leaderboard whose ranking metric is defined, in no order. It reads the
// narrow table alone, so it suits a leaderboard of any length.
func (x *Index) Points(ctx context.Context, s api.Sweep, board api.BoardID, params []string) ([]Point, error) {
	value, err := sortColumn(s.RankBy)
	if err != nil {
		return nil, err
	}
	labels := "trial"
	for _, name := range params {
		if slices.Contains(leaderboard.Params, name) {
			labels += " || char(31) || p_" + name
		}
	}
	var points []Point
	err = x.scan(ctx, func(rows *sql.Rows) error {
		var p Point
		var text string
		var metrics [4]sql.NullFloat64
		err := rows.Scan(&text, &p.Value, &metrics[0], &metrics[1], &metrics[2], &metrics[3],
			&p.Cost, &p.Channels, &p.Order, &p.Folded, &p.Feasible)
		for i, to := range []*float64{&p.DetectionRate, &p.Latency, &p.FalseAlarms, &p.InWarning} {
			*to = metrics[i].Float64
			if !metrics[i].Valid {
				*to = math.NaN()
			}
		}
		parts := strings.Split(text, "\x1f")
		p.Trial, p.Labels = parts[0], parts[1:]
		points = append(points, p)
		return err
	}, "SELECT "+labels+", "+value+`, m_detection_rate, m_latency, m_false_alarms_per_day, m_time_in_warning,
		cost, channels, ord, folded, tier = ?
		FROM trials WHERE sweep = ? AND subject = ? AND target = ? AND scope = ? AND tier <= ?`,
		leaderboard.TierComplete, s.Name, board.Subject, board.Target, board.Scope, leaderboard.TierInfeasible)
	return points, err
}

// Best is a subject's best trial among those with one label of a parameter.
type Best struct {
	Subject, Label, Trial string
	Value                 float64
}

// BestBy returns the best trial of each subject and each label of a parameter, for a target and a scope.
// All subjects together are left out.
func (x *Index) BestBy(ctx context.Context, s api.Sweep, target, scope, param string) ([]Best, error) {
	value, err := sortColumn(s.RankBy)
	if err != nil || !slices.Contains(leaderboard.Params, param) {
		return nil, err
	}
	var all []Best
	for _, board := range s.Boards {
		if board.Target != target || board.Scope != scope || board.Subject == api.AllSubjects {
			continue
		}
		// SQLite takes the other columns from the row that has the maximum.
		err := x.scan(ctx, func(rows *sql.Rows) error {
			all = append(all, Best{Subject: board.Subject})
			b := &all[len(all)-1]
			return rows.Scan(&b.Label, &b.Trial, &b.Value, new(float64))
		}, "SELECT p_"+param+", trial, "+value+`, max(key0) FROM trials
			WHERE sweep = ? AND subject = ? AND target = ? AND scope = ? AND tier = ? AND NOT folded
			GROUP BY 1 ORDER BY 4 DESC, 1`,
			s.Name, board.Subject, target, scope, leaderboard.TierComplete)
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (x *Index) scan(ctx context.Context, visit func(*sql.Rows) error, query string, args ...any) error {
	rows, err := x.db.QueryContext(ctx, query, args...)
	if err != nil {
		return fmt.Errorf("reading the index: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			return fmt.Errorf("reading the index: %w", err)
		}
	}
	return rows.Err()
}
