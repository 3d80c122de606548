package dataset

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// noiseWith returns a text signal of 200 samples, with a channel C3 of noise and one called Aux.
func noiseWith(seed int, aux func(j int) float64) string {
	var out strings.Builder
	out.WriteString("C3,Aux\n")
	for j := range 200 {
		fmt.Fprintf(&out, "%.3f,%v\n", 50*math.Sin(float64(j*j+seed)), aux(j))
	}
	return out.String()
}

func TestMarkersAreFoundByTheirValues(t *testing.T) {
	level := func(v float64) func(int) float64 { return func(int) float64 { return v } }
	lively := func(j int) float64 { return math.Cos(float64(j)) }
	flag := func(j int) float64 { return float64(j / 150) }
	for reason, c := range map[string]struct{ first, second func(int) float64 }{
		"two values":           {flag, level(0)},
		"a few values":         {func(j int) float64 { return float64(j / 20 % 5) }, level(0)},
		"only rises":           {func(j int) float64 { return float64(j) }, func(j int) float64 { return float64(j) / 3 }},
		"differs between them": {level(1), level(0)},
	} {
		root := tree{"ictal/a.csv": noiseWith(1, c.first), "interictal/b.csv": noiseWith(2, c.second)}.write(t)
		o := Options{Rate: 100, CacheDir: t.TempDir()}
		for range 2 { // the second time from the cache
			set := scan(t, root, o)
			for i, r := range set.Recordings {
				equal(t, reason, fmt.Sprint(r.Channels, r.LeftOut, len(samples(t, set, i))), "[C3] [Aux] 1")
				equal(t, "pieces", pieces(t, root, &r), r.Pieces)
			}
			warned(t, set, "Aux is left out", reason)
		}
		o.Channels = []string{"Aux"}
		equal(t, "when asked for", scan(t, root, o).Recordings[0].Channels, o.Channels)
	}
	for name, c := range map[string]struct{ first, second func(int) float64 }{
		"dead in every file":    {level(3), level(3)},
		"saturated in one file": {flag, lively},
	} {
		set := scan(t, tree{"ictal/a.csv": noiseWith(1, c.first), "ictal/b.csv": noiseWith(2, c.second)}.write(t), Options{Rate: 100})
		equal(t, name, set.Recordings[0].Channels, []string{"C3", "Aux"})
	}
}

func TestDropoutsAtAnyLevelAndOffsets(t *testing.T) {
	signal := func(offset float64, heldFrom int) string {
		x := ramp(2, 400, 0)
		for j := range 400 {
			at := float64(min(j, heldFrom))
			x[0][j], x[1][j] = math.Sin(at*at), offset+math.Cos(at*at)
		}
		return npyFile(x)
	}
	set, _, _ := scanOne(t, "a.npy", signal(0, 300), Options{Rate: 100})
	warned(t, set, "dropouts", "1, over 25% of the samples")
	set, _, _ = scanOne(t, "a.npy", signal(1000, 400), Options{Rate: 100})
	warned(t, set, "mean dwarfs their deviation: ch2;", "highpass")
	set, _, _ = scanOne(t, "a.npy", signal(1, 400), Options{Rate: 100})
	warned(t, set)
}

func TestTablesWithNoLabelsAndWithAClipARow(t *testing.T) {
	scanRefused(t, tree{"t.csv": "subject,group,f\na,1,0.5\n"}, Options{SkipUnlabelled: true}, `needs a column "label"`)
	const clips = ",X1,X2,X3,X4,X5,X6,X7,X8,y\nX1.V1.1,1,2,3,4,5,6,7,8,1\nX1.V1.2,8,7,6,5,4,3,2,1,4\n"
	set, r, _ := scanOne(t, "uci.csv", clips, Options{Rate: 8})
	equal(t, "clips", summary(set), []string{"uci.csv uci ictal V1.1 of class 1", "uci.csv uci interictal V1.2 of class 4"})
	equal(t, "the second", fmt.Sprint(r.Table, r.End(), samples(t, set, 1)), "false 1 [[8 7 6 5 4 3 2 1]]")
	scanRefused(t, tree{"uci.csv": clips}, Options{}, "a clip in each row", "--rate")
}
