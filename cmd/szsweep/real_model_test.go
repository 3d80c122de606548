//go:build slow

package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// cutIntoClips writes labelled recordings as the detection contest's clips of one second, in clips/, and returns the
// path of their key. Each subject's first half of seizures, rounded up, is for training, and the rest for the test.
func (d *desk) cutIntoClips(path string) string {
	set, err := dataset.Scan(d.Context(), path, dataset.Options{})
	d.must(err)
	groups := map[string][]string{}
	for _, r := range set.Recordings {
		if !slices.Contains(groups[r.Subject], r.Group) {
			groups[r.Subject] = append(groups[r.Subject], r.Group)
		}
	}
	var key strings.Builder
	key.WriteString("clip,seizure,early\n")
	counts, bit := map[string]int{}, map[bool]int{true: 1}
	for _, r := range set.Recordings {
		reader, err := format.Open(set.Root, &r)
		d.must(err)
		kind, ictal, rate := r.Label, r.Label == recording.Ictal, int(r.Rate)
		if own := groups[r.Subject]; slices.Index(own, r.Group) >= (len(own)+1)/2 {
			kind = "test"
		}
		for second := range int(r.Samples) / rate {
			x, err := reader.Read(int64(second*rate), rate)
			d.must(err)
			counts[r.Subject+kind]++
			name := fmt.Sprintf("%s_%s_segment_%d.mat", r.Subject, kind, counts[r.Subject+kind])
			arrays := []mat.Array{mat.Doubles("data", x...), mat.Scalar("freq", r.Rate), mat.Texts("channels", r.Channels)}
			switch kind {
			case recording.Ictal:
				arrays = append(arrays, mat.Scalar("latency", float64(second)))
			case "test":
				fmt.Fprintf(&key, "%s,%d,%d\n", name, bit[ictal], bit[ictal && second < 15])
			}
			d.write("clips/"+r.Subject+"/"+name, string(mat.Encode(arrays...)))
		}
		d.must(reader.Close())
	}
	return d.write("key.csv", key.String())
}

func TestTheDefaultModelOnLaterSeizures(t *testing.T) {
	d := newDesk(t)
	key := d.cutIntoClips(testenv.Data(t, "chbmit-seizures"))
	d.ok("run", d.path("clips"))
	submission := d.write("submission.csv", d.ok("predict", "clips", d.path("clips"), "--format", "kaggle"))
	people := decoded[contest.Result](d, "score", key, submission).Subjects
	var seizure, early float64
	for _, person := range people {
		seizure += *person.AUC["seizure"] / float64(len(people))
		early += *person.AUC["early"] / float64(len(people))
	}
	if t.Logf("mean AUC: seizure %.4f, early %.4f", seizure, early); len(people) != 11 || seizure < 0.925 {
		t.Errorf("%d people score %.4f", len(people), seizure)
	}
}

func TestTheDefaultModelOnPeopleLeftOut(t *testing.T) {
	d := newDesk(t)
	d.sweep("targets: [seizure]", "--data", testenv.Data(t, "chbmit-seizures"), "--scope", "leave_subject_out")
	// In this scope a person's held-out scores are those of the person's model, which the others fit and weight.
	people := slices.DeleteFunc(d.detectors("s"), func(s szsweep.DetectorSummary) bool { return s.Subject == "" })
	mean := 0.0
	for _, person := range people {
		mean += person.HeldOut["auc"] / float64(len(people))
	}
	if t.Logf("mean AUC: %.4f", mean); len(people) != 11 || mean < 0.845 {
		t.Errorf("%d people score %.4f", len(people), mean)
	}
}
