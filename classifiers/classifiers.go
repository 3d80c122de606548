// Package classifiers defines what a classifier is given and what it gives back.
// The methods themselves are in the packages below it; builtin lists them.
package classifiers

import (
	"context"

	"github.com/szsweep/szsweep/step"
)

// Method is a kind of classifier.
type Method struct {
	step.Def
	// Fit learns a model. It reads only the rows named in t, and the same arguments give the same model.
	Fit func(ctx context.Context, s step.Step, t Training) (Model, error)
	// Load restores a model from the bytes that its MarshalBinary gave.
	Load func(ctx context.Context, data []byte) (Model, error)
	// Stages names the whole-number parameter that counts the stages of a model, such as trees or rounds, and is
	// empty if there is none. The models of a method that has stages are [Staged], so a sweep fits only the
	// largest count that it lists.
	Stages string
}

// Training is what a method learns from.
type Training struct {
	X Matrix
	// Rows are the rows of X to learn from, in ascending order. Other rows may be held out for testing.
	Rows []int32
	// Labels has a class for each of Rows: 0 is the background class.
	Labels []uint8
	// Classes is 2 or 3.
	Classes int
	// Groups has a number for each of Rows, or is nil. Rows of one group depend on each other, so a
	// method that splits its training rows keeps each group whole. A group's rows are in time order.
	Groups []int32
	// Times has, for each of Rows, the seconds from seizure onset to the end of its window
	// (NaN outside seizures), or is nil.
	Times []float32
	// Names names the columns of X, or is nil.
	Names []string
	// Shape is [channels, frequencies, times] when the columns form an image, and nil otherwise.
	Shape []int
	Seed  uint64
	// Memo keeps work that fits on the same X and Rows can share. It may be nil.
	Memo Memo
}

// Memo keeps values derived from one Training's X and Rows. Labels, seeds and parameters may differ
// between the fits that share it, so a value that depends on them says so in its key.
type Memo interface {
	// Get returns the value under key, calling build for it and its size in bytes if it is not held.
	// The value is shared between goroutines and must not be changed.
	Get(key string, build func() (value any, size int64)) any
}

// Scores holds a slice for each class but the background, with a score from 0 to 1 for each row.
// With two classes it has one slice.
type Scores [][]float32

// Model is a fitted classifier. It is safe for concurrent use.
type Model interface {
	// Score scores the given rows of x. A row's score does not depend on the other rows.
	Score(ctx context.Context, x Matrix, rows []int32) (Scores, error)
	MarshalBinary() ([]byte, error)
}

// Staged is a model whose first k stages, such as trees or rounds, are the model that would be fitted with k stages.
type Staged interface {
	Model
	// ScoreStages returns the scores after each of the ascending counts of stages.
	ScoreStages(ctx context.Context, x Matrix, rows []int32, counts []int) ([]Scores, error)
}

// Sparse is a model that reads only some columns, so that a caller need not compute the others.
// The matrix that it scores still has the width that it was fitted on, but any column that is not used,
// even the first, may be nil or have nil Values.
type Sparse interface {
	Model
	// Used returns, in ascending order, the columns that scoring reads. There may be none.
	// The caller must not change the slice.
	Used() []int
}
