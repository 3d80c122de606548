package simulate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
)

// Population describes the subjects of a simulated feature table.
type Population struct {
	Subjects int
	// Unlike is the share, from 0 to 1, of a seizure's signature that is the subject's own. At 0 all subjects are alike.
	Unlike float64
	// Strength is how far a seizure's rows lie from the background, in standard deviations.
	Strength float64
	// Columns is 8 by default.
	Columns int
	// Timed gives each row a start, so that the table is a continuous recording and not a set of clips.
	Timed bool
}

// The shape of each subject of a [Table].
const (
	TableSeizures = 5
	// TableSeizureRows and TableBackgroundRows are the rows of one seizure, and of the background before it.
	TableSeizureRows    = 8
	TableBackgroundRows = 24
	tableRowSeconds     = 10
)

// Table writes a feature table of independent normal rows, in which a seizure moves the mean along its subject's
// signature. Since the rows are independent, alike subjects have nothing to teach a model but their number of rows.
func Table(path string, seed uint64, p Population) error {
	random := rand.New(rand.NewPCG(seed, 0x7461626c65))
	columns := cmp.Or(p.Columns, 8)
	text := []byte("subject,label,group")
	if p.Timed {
		text = append(text, ",start"...)
	}
	for c := range columns {
		text = fmt.Appendf(text, ",x%d", c)
	}
	common := signature(random, make([]float64, columns), 1)
	const block = TableBackgroundRows + TableSeizureRows
	for subject := range p.Subjects {
		own := signature(random, common, p.Unlike)
		for row := range TableSeizures * block {
			label, shift := "interictal", 0.0
			if row%block >= TableBackgroundRows {
				label, shift = "ictal", p.Strength
			}
			text = fmt.Appendf(text, "\nsim_%02d,%s,g%d", subject, label, row/block)
			if p.Timed {
				text = fmt.Appendf(text, ",%d", row*tableRowSeconds)
			}
			for _, direction := range own {
				text = fmt.Appendf(text, ",%.3f", shift*direction+random.NormFloat64())
			}
		}
	}
	return os.WriteFile(path, append(text, '\n'), 0o600)
}

// signature returns a direction of length 1, of which the given share is random and the rest is common.
func signature(random *rand.Rand, common []float64, share float64) []float64 {
	out := make([]float64, len(common))
	var squares float64
	for c := range out {
		out[c] = math.Sqrt(1-share)*common[c] + math.Sqrt(share/float64(len(out)))*random.NormFloat64()
		squares += out[c] * out[c]
	}
	for c := range out {
		out[c] /= math.Sqrt(squares)
	}
	return out
}
