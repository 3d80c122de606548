package boosting

import (
	"context"
	"math/rand/v2"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/step"
)

// maxCells bounds columns × bins × depth, so that a fit's histograms take at most 1 GiB.
const maxCells = 1 << 27

func fit(ctx context.Context, s step.Step, t classifiers.Training) (classifiers.Model, error) {
	if err := ensemble.CheckTraining(s, "rounds", t); err != nil {
		return nil, err
	}
	// The kernels trust the parameters, and a step that was not made by Def.New may have any.
	s, err := definition.New(s.Params)
	if err != nil {
		return nil, err
	}
	if most := maxCells / s.Int("bins") / s.Int("depth"); len(t.X) > most {
		return nil, step.Inapplicable("%s takes at most %d columns with these bins and this depth, not %d; "+
			"use fewer bins or columns (select)", s.Name, most, len(t.X))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// Every round draws from one stream in turn, so a round does not depend on how many follow it.
	random := rand.New(rand.NewPCG(t.Seed, 0))
	loss, draw := newLoss(s, t), newSampler(s, len(t.Rows), random)
	grow := newGrower(s, binned(t, s.Int("bins")), len(t.X), len(t.Rows), random)
	defer grow.release()
	update := newUpdater(t)
	m := &model{columns: len(t.X), classes: t.Classes, start: loss.start}
	for range s.Int("rounds") {
		loss.normalize()
		for output, odds := range loss.odds {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			tree := grow.tree(draw.rows(loss.derivatives(output)))
			m.trees = append(m.trees, tree)
			update.apply(odds, tree)
		}
	}
	m.compile()
	return m, nil
}

// updater multiplies the odds of the training rows by what a new tree gives them.
type updater struct {
	x       classifiers.Matrix
	blocks  []block
	factors tree
	program program
	space   workspace
}

func newUpdater(t classifiers.Training) *updater {
	return &updater{x: t.X, blocks: planBlocks(t.Rows, t.X.Rows())}
}

func (u *updater) apply(odds []float64, t tree) {
	// Odds stay within bounds that no probability can tell from 0 and 1, so that they never overflow.
	const least, most = 1e-100, 1e100
	u.factors = append(u.factors[:0], t...)
	for i, n := range t {
		if n.isLeaf() {
			u.factors[i].value = float32(exact.Exp(float64(n.value)))
		}
	}
	u.program.compile([]tree{u.factors})
	for _, b := range u.blocks {
		u.space.open(u.x, u.program.used, b)
		sums := u.space.start(0, 0)
		u.space.add(sums, &u.program, 0)
		for i, row := range b.rows {
			v := odds[i] * float64(sums[b.place(i, row)])
			if v < least || v > most {
				v = min(max(v, least), most)
			}
			odds[i] = v
		}
		odds = odds[len(b.rows):]
	}
}
