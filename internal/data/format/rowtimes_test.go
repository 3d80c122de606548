package format

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestRowsAreTimedOnlyByEvenStarts(t *testing.T) {
	for want, starts := range map[string][]float64{
		"&{5 [{0 0 4}]}":               {0, 5, 10, 15},
		"&{5 [{0 0 2} {60 2 2}]}":      {0, 5, 60, 65},
		"&{5 [{10 0 2} {0 2 2}]}":      {10, 15, 0, 5},
		"&{0.333333 [{0 0 4}]}":        {0, 0.333, 0.667, 1},
		"two rows of the group":        {0, 5, 5, 10},
		"5 s apart, but some only 1 s": {0, 5, 6, 11},
		"has no number there":          {0, 5, math.NaN(), 15},
		"the limits are":               {0, 1e6, 2e6, 3e6},
		"groups has two rows":          {0},
	} {
		d := Description{Parts: []Part{{Group: "g", Rows: []int{0, len(starts)}}}}
		d.timeParts(func(row int) float64 { return starts[row] })
		got := fmt.Sprint(d.Parts[0].Times, d.Doubts)
		if !strings.Contains(got, want) || (d.Parts[0].Times == nil) != (len(d.Doubts) == 1) {
			t.Errorf("%v gives %s, want %s", starts, got, want)
		}
	}
}
