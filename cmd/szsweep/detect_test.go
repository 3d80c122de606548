package main

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestDetectAgreesWithPredictOnBandsAfterAHighpass(t *testing.T) {
	d := newDesk(t)
	d.rats()
	d.sweep(`
data: rats
subjects: [sim_rat_a]
space:
  preprocess: highpass
  window: 2s
  step: 1s
  features: {stack: [log_band_power, log_band_share, spectral_entropy, spectral_edge, band_covariance]}
  pool: channels+quantiles
  classifier: {gradient_boosting: {rounds: 20}}
`)
	d.ok("export", "s", "-o", d.path("s.model"))
	paths, err := filepath.Glob(d.path("rats/sim_rat_a/*seizure*"))
	d.must(err)
	rows, err := csv.NewReader(strings.NewReader(d.ok("predict", "s", paths[0]))).ReadAll()
	d.must(err)
	cell := func(row []string, name string) string { return row[slices.Index(rows[0], name)] }
	want := "time,alarm,score\n"
	for _, row := range rows[1:] {
		score, err := strconv.ParseFloat(cell(row, "score"), 64)
		d.must(err)
		on, err := strconv.ParseBool(cell(row, "alarm"))
		d.must(err)
		want += fmt.Sprintf("%s,%s,%.6g\n", cell(row, "end"), map[bool]string{true: "on", false: "off"}[on], score)
	}
	d.contains(want, ",on,", ",off,")

	r, x := d.samples(paths[0])
	var lines strings.Builder
	for i := range x[0] {
		fmt.Fprintln(&lines, x[0][i], x[1][i], x[2][i], x[3][i])
	}
	d.stdin = strings.Join(r.Channels, ",") + "\n" + lines.String()
	for _, input := range [][]string{{paths[0]}, {"--rate", "200"}} {
		if got := d.ok(append([]string{"detect", "--model", d.path("s.model"), "--scores"}, input...)...); got != want {
			t.Errorf("detect %v gives\n%s\nand predict\n%s", input, got, want)
		}
	}
}
