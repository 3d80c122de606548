package balance

import (
	"container/heap"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/step"
)

// SampleName names the step that fits on a sample. It needs the classifier and rows that are never all in memory, so
// [Apply] does not take it. A caller builds it from [Spread] and [Hardest].
const SampleName = "sample"

// Sample declares the step that fits on a sample. It is not among [Steps], which are those that [Apply] takes.
func Sample() step.Def {
	return step.Def{
		Name: SampleName, Version: "1",
		Help: "fit on an even sample, add the background that this fit gets most wrong, and fit again; for long recordings",
		Params: []step.Param{
			{Name: "background", Type: step.Int, Default: 5000, Min: 10, Max: 1e7,
				Help: "the most background windows in the even sample"},
			{Name: "positives", Type: step.Int, Default: 10000, Min: 10, Max: 1e7,
				Help: "the most windows of the target in the sample"},
			{Name: "hard", Type: step.Int, Default: 1500, Min: 0, Max: 1e7,
				Help: "the most background windows that one pass adds"},
			{Name: "passes", Type: step.Int, Default: 1, Min: 1, Max: 10,
				Help: "how many times the training background is searched for hard windows"},
		},
	}
}

// Spread chooses at most n of the subjects' rows, and returns them in the order given. Subjects get equal shares, as far
// as their rows allow. A subject's rows are cut into as many equal runs as its share, and one is drawn from each, so
// rows that are in time order give a sample that is even in time.
func Spread(subjects [][]int32, n int, seed uint64) []int32 {
	bySize := make([]int, len(subjects))
	for i := range bySize {
		bySize[i] = i
	}
	slices.SortStableFunc(bySize, func(a, b int) int { return len(subjects[a]) - len(subjects[b]) })
	shares := make([]int, len(subjects))
	for done, i := range bySize {
		shares[i] = min(len(subjects[i]), n/(len(subjects)-done))
		n -= shares[i]
	}
	random := rand.New(rand.NewPCG(seed, 0x5a3b1e))
	var chosen []int32
	for i, rows := range subjects {
		for k := range shares[i] {
			from, to := k*len(rows)/shares[i], (k+1)*len(rows)/shares[i]
			chosen = append(chosen, rows[from+random.IntN(to-from)])
		}
	}
	return chosen
}

// Hardest keeps the background rows with the highest scores, out of any number that it is shown.
type Hardest struct {
	limit int
	kept  scoredRows
}

// NewHardest returns a collector of at most n rows.
func NewHardest(n int) *Hardest { return &Hardest{limit: n} }

// Add considers a row. A row that scores 0 is never hard, and the earlier of two equal rows is kept.
func (h *Hardest) Add(row int32, score float32) {
	switch {
	case score <= 0 || h.limit == 0:
	case len(h.kept) < h.limit:
		heap.Push(&h.kept, scoredRow{row, score})
	case score > h.kept[0].score:
		h.kept[0] = scoredRow{row, score}
		heap.Fix(&h.kept, 0)
	}
}

// Rows returns the rows that were kept, in ascending order.
func (h *Hardest) Rows() []int32 {
	rows := make([]int32, len(h.kept))
	for i, kept := range h.kept {
		rows[i] = kept.row
	}
	slices.Sort(rows)
	return rows
}

type scoredRow struct {
	row   int32
	score float32
}

// scoredRows is a heap whose first row is the easiest.
type scoredRows []scoredRow

func (s scoredRows) Len() int      { return len(s) }
func (s scoredRows) Swap(i, j int) { s[i], s[j] = s[j], s[i] }
func (s *scoredRows) Push(row any) { *s = append(*s, row.(scoredRow)) }

func (s scoredRows) Less(i, j int) bool {
	return s[i].score < s[j].score || (s[i].score == s[j].score && s[i].row > s[j].row)
}

func (s *scoredRows) Pop() any {
	last := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return last
}
