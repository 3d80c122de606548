package dataset

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

func TestPublishedAnnotations(t *testing.T) {
	number := regexp.MustCompile(`(?:chb01_0?|run-)(\d+)[._]`)
	counts, siena := map[string]int{}, ""
	chb01 := map[string]map[string][]recording.Event{"chbmit": {}, "bids": {}}
	for _, a := range scan(t, testenv.Data(t, "annotations"), Options{Survey: true}).Annotations {
		switch source, name := filepath.Dir(a.Path), filepath.Base(a.Path); {
		case source == "siena":
			siena += fmt.Sprint(a.Events)
		case len(a.Events) > 0:
			counts[name[:5]] += len(a.Events)
			if m := number.FindStringSubmatch(a.Recording + name); m != nil {
				chb01[source][m[1]] = a.Events
			}
		}
	}
	equal(t, "seizures", fmt.Sprint(counts), "map[chb01:7 chb02:3 chb03:7 chb04:4 chb05:5 chb06:10 chb07:3 chb08:5 chb09:4 chb10:7 chb11:3 chb14:8 sub-c:7]")
	equal(t, "chb01 by its BIDS files and by its summary", chb01["bids"], chb01["chbmit"])
	equal(t, "chb01_03", chb01["chbmit"]["3"], []recording.Event{{Onset: 2996, Duration: 40}})
	equal(t, "Siena, whose third seizure outlasts its recording", siena, "[{1143 70}][{1220 54}][{765 1724}][{1006 74}][{904 67}]")
}

func TestPublishedDataSets(t *testing.T) {
	for folder, want := range map[string]string{
		"kaggle-detection/Dog_1": "Kaggle detection: 596 recordings, 5 groups, first 16 × 400 at 399.61 Hz",
		"bonn":                   "Bonn: 500 recordings, 0 groups, first 1 × 4097 at 173.61 Hz",
		"chbmit-excerpts":        "manifest: 28 recordings, 14 groups, first 23 × 2561 at 256.00 Hz",
	} {
		set := scan(t, testenv.Data(t, strings.Split(folder, "/")...), Options{SkipUnlabelled: true})
		groups, first := map[string]bool{"": true}, set.Recordings[0]
		for _, r := range set.Recordings {
			groups[r.Group] = true
		}
		equal(t, folder, fmt.Sprintf("%s: %d recordings, %d groups, first %d × %d at %.2f Hz",
			set.Layout, len(set.Recordings), len(groups)-1, len(first.Channels), first.Samples, first.Rate), want)
		// A few published clips reach their amplifier's limits, and nothing else is in doubt.
		clipped := map[string]int{"kaggle-detection/Dog_1": 3, "bonn": 1}[folder]
		other := func(warning string) bool { return !strings.Contains(warning, ": clipped channels: ") }
		if len(set.Warnings) != clipped || slices.ContainsFunc(set.Warnings, other) {
			t.Errorf("%s: want %d warnings of clipping, got %q", folder, clipped, set.Warnings)
		}
	}
	key, err := ReadKey(testenv.Data(t, "kaggle-detection", "SzDetectionAnswerKey.csv"))
	must(t, err)
	var seizure, early float64
	for i := range key.Clips {
		seizure, early = seizure+key.Values["seizure"][i], early+key.Values["early"][i]
	}
	equal(t, "clips, seizures and early clips in the key", []float64{float64(len(key.Clips)), seizure, early}, []float64{1000, 46, 19})
}
