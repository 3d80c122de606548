package search

import (
	"math/big"
	"slices"

	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Sweep is a checked sweep file. Make one with [Parse]. Its methods are safe for concurrent use.
type Sweep struct {
	// Name is by default the file's name without its extension.
	Name string
	// Data is as written; a relative path starts at the file's folder.
	Data string
	// Subjects and Targets are nil for all that the data has.
	Subjects, Targets []string
	Seed              uint64
	// Holdout is the path of a key to the test clips, as written, or "".
	Holdout     string
	Read        Read
	Labels      Labels
	Spans       score.SpanSettings
	Validation  Validation
	Search      Strategy
	Ensemble    Ensemble
	RankBy      string
	Constraints []score.Constraint
	// Automatic is the text that stands in for the file's space, or "" if the file has its own.
	Automatic string
	// Warnings name the parts of the file that do not apply to this data.
	Warnings []string

	file   string
	places map[string]string
	axes   axes
	space  *space.State
	// What the space holds.
	scopes    []string
	mostTrees int
	ranged    bool
}

// Read says what data files leave unsaid. A zero field leaves it to the files.
type Read struct {
	Rate                        float64
	Variable, Orientation, Unit string
	Sets, Channels              []string

	// Columns gives, by role, the name or number of a column in seizure logs and manifests.
	Columns        map[string]string
	IgnoredColumns []string
	// Seizures and NotSeizures are texts in logs and annotations that do and do not mean a seizure.
	Seizures, NotSeizures []string
	// Times and Dates say how a log's are meant, and Sheet which sheet of a workbook to read.
	Times, Dates, Sheet string
}

// Labels says how windows get their labels. Times are in seconds.
type Labels struct {
	// Rule is "half", "any", "all" or "end": how much of a window must lie in a seizure.
	Rule string
	// Margin is left out on each side of a seizure.
	Margin float64
	// Early is the latency below which a seizure is early.
	Early float64
	// A preictal period lasts Period and ends Horizon before onset. Interictal is Gap from any seizure.
	Horizon, Period, Gap float64
}

// Validation says how trials are judged.
type Validation struct {
	// Scheme is "grouped", "leave_one_out", "forward", "shuffled" or "split".
	Scheme       string
	Folds        int
	Nested       bool
	Permutations int
	// NoCurve spares a sweep of several scopes the curve of score against a subject's own seizures.
	NoCurve bool
}

// Strategy says how the space is searched.
type Strategy struct {
	// Sampler is "grid", "random", "tpe" or "greedy".
	Sampler string
	// Trials is the budget in fits, and Time in seconds; 0 is no limit. The caller enforces Time.
	Trials int
	Time   float64
	// Patience is how many fits in a row may fail to beat the best before the search ends; 0 is no limit.
	Patience int
	// Prune is "none" or "halving".
	Prune string
	// Generation is how many fits are proposed at once; 0 leaves it to the sampler.
	Generation int
	// Over lists what a greedy search adds, in turn: "families", "channels".
	Over []string
	// Max is the most additions that a greedy search makes of each; 0 is no limit.
	Max int
}

// Count returns, for one subject and target, the number of distinct trials in the space and the number
// of pipelines: sets of trials that share one fit. If the space has a range to sample, finite is false and
// each range counts as one value. A greedy search starts from the space and goes beyond it.
func (s *Sweep) Count() (trials, pipelines *big.Int, finite bool) {
	trials, pipelines = s.space.Count()
	return trials, pipelines, !s.ranged
}

// Scopes returns the scopes that the space holds, in the order written.
func (s *Sweep) Scopes() []string { return slices.Clone(s.scopes) }

// LearnsThresholds reports whether any threshold of the space is learned from inner fits.
func (s *Sweep) LearnsThresholds() bool {
	learns := false
	s.space.Visit(func(e space.Edge) {
		learns = learns || (e.Axis == axisThreshold && e.Step != "" && score.Learned(step.Step{Name: e.Step}))
	})
	return learns
}

// Where returns "file:line" for a top-level key such as "data", or the file's name if the key is absent.
func (s *Sweep) Where(key string) string {
	if place, ok := s.places[key]; ok {
		return place
	}
	return s.file
}
