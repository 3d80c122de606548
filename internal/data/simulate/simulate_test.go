package simulate_test

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

type simulator func(dir string, seed uint64, o simulate.Options) error

func simulated(t *testing.T, write simulator, seed uint64, o simulate.Options) *dataset.Set {
	t.Helper()
	dir := t.TempDir()
	if err := write(dir, seed, o); err != nil {
		t.Fatal(err)
	}
	set, err := dataset.Scan(t.Context(), dir, dataset.Options{Survey: true})
	if err != nil {
		t.Fatal(err)
	}
	if len(set.Warnings) > 0 {
		t.Errorf("warnings: %q", set.Warnings)
	}
	return set
}

func TestShapesAndSeeds(t *testing.T) {
	for want, c := range map[string]struct {
		write simulator
		o     simulate.Options
	}{
		"plain files, 4 × 2000: map[sim_rat_a:14 sim_rat_b:12 sim_rat_c:28], 27 seizures, 0 groups, 0 in the key": {simulate.Rats, simulate.Options{Seconds: 10}},
		"plain files, 23 × 15360: map[sim_patient_a:1], 6 seizures, 0 groups, 0 in the key":                       {simulate.Long, simulate.Options{Seconds: 60}},
		"Kaggle detection, 8 × 400: map[sim_dog_a:21 sim_dog_b:21], 0 seizures, 8 groups, 8 in the key":           {simulate.Clips, simulate.Options{Seconds: 3, Background: 5, Test: 4}},
		"Kaggle prediction, 4 × 400: map[sim_dog_a:42], 0 seizures, 5 groups, 12 in the key":                      {simulate.Forecast, simulate.Options{Seconds: 1, Seizures: 2, Background: 3}},
	} {
		set := simulated(t, c.write, 1, c.o)
		subjects, groups, seizures, answers := map[string]int{}, map[string]bool{}, 0, 0
		for _, r := range set.Recordings {
			subjects[r.Subject]++
			if seizures += len(r.Events); r.Group != "" {
				groups[r.Subject+r.Group] = true
			}
			if r.Continuous && (r.Unlabelled || r.Start == nil) {
				t.Errorf("%s has no label or no start", r.Path)
			}
		}
		if key, err := dataset.ReadKey(filepath.Join(set.Root, simulate.KeyFile)); err == nil {
			answers = len(key.Clips)
		}
		first := set.Recordings[0]
		if got := fmt.Sprintf("%s, %d × %d: %v, %d seizures, %d groups, %d in the key",
			set.Layout, len(first.Channels), first.Samples, subjects, seizures, len(groups), answers); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		if !reflect.DeepEqual(simulated(t, c.write, 1, c.o).Recordings, set.Recordings) {
			t.Errorf("%s: one seed gave two data sets", set.Layout)
		}
		if simulated(t, c.write, 2, c.o).Recordings[0].Pieces[0] == first.Pieces[0] {
			t.Errorf("%s: two seeds gave one signal", set.Layout)
		}
	}
}

// lineLengthAUC returns, for each subject, how often a second of seizure has a longer line than another second.
func lineLengthAUC(t *testing.T, set *dataset.Set) map[string]float64 {
	lengths := map[string]map[bool][]float64{}
	for _, r := range set.Recordings {
		reader, err := format.Open(set.Root, &r)
		if err != nil {
			t.Fatal(err)
		}
		defer reader.Close()
		if lengths[r.Subject] == nil {
			lengths[r.Subject] = map[bool][]float64{}
		}
		for second := 0.0; second < r.End(); second++ {
			x, err := reader.Read(int64(second*r.Rate), int(r.Rate))
			if err != nil {
				t.Fatal(err)
			}
			length := 0.0
			for _, channel := range x {
				for j := range channel[1:] {
					length += math.Abs(channel[j+1] - channel[j])
				}
			}
			ictal := len(r.Events) > 0 && second >= r.Events[0].Onset && second < r.Events[0].Onset+r.Events[0].Duration
			lengths[r.Subject][ictal] = append(lengths[r.Subject][ictal], length)
		}
	}
	auc := map[string]float64{}
	for subject, by := range lengths {
		for _, ictal := range by[true] {
			for _, other := range by[false] {
				if ictal > other {
					auc[subject] += 1 / float64(len(by[true])*len(by[false]))
				}
			}
		}
	}
	return auc
}

func TestSubjectsDifferAndNoneIsTrivial(t *testing.T) {
	auc := lineLengthAUC(t, simulated(t, simulate.Rats, 1, simulate.Options{Seizures: 5, Seconds: 100}))
	spikes, synchrony := auc["sim_rat_a"], auc["sim_rat_c"]
	if spikes < 0.7 || spikes > 0.98 || synchrony > spikes-0.1 {
		t.Errorf("line length should suit spikes, imperfectly, and not synchrony: its AUC is %v", auc)
	}
}

func TestImpossibleOptions(t *testing.T) {
	for want, o := range map[string]simulate.Options{"subjects": {Subjects: 27}, "seconds": {Seconds: math.NaN()}, "rate": {Rate: -1}, "do not fit": {Seconds: 20}} {
		if err := simulate.Long(t.TempDir(), 1, o); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}
