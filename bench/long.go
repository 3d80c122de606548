package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("long-day", "the automatic sweep of a simulated day, beside a script that fits one detector", oneDay)
	register("long-seeds", "the automatic winner on simulated days that no default was chosen on", otherDays)
	register("long-growth", "the automatic sweep of ten simulated days of one subject, beside one day", tenDays)
	register("long-subjects", "ten simulated subjects of a day each, personalized and left out", tenSubjects)
	register("long-sampled", "the sampled fit beside a fit on every window of simulated days", sampledFit)
}

// tuningSeed is the simulated day that was looked at while the automatic space was designed.
const tuningSeed = 11

var unseenSeeds = []uint64{2101, 2102, 2103}

// days returns a folder of simulated subjects, with 23 channels at 256 Hz and seven seizures a day.
func (b *bench) days(seed uint64, subjects, days int) (string, error) {
	dir := filepath.Join(cmp.Or(b.keep, b.scratch), fmt.Sprintf("long-%d-%dx%d", seed, subjects, days))
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	partial := dir + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return "", err
	}
	o := simulate.Options{Subjects: subjects, Seizures: 7 * days, Seconds: float64(days) * 86400}
	if err := simulate.Long(partial, seed, o); err != nil {
		return "", err
	}
	return dir, os.Rename(partial, dir)
}

// automatic returns the side that sweeps data with no space, from an empty home. It leaves the outcome in s.
func (b *bench) automatic(data string, s *swept, flags ...string) side {
	return side{"szsweep", func() (r result, err error) {
		r, *s, _, err = b.runSweep("", data, flags...)
		return r, err
	}}
}

// winners returns the first row of each leaderboard.
func (s swept) winners() (rows []api.Row) {
	for _, row := range s.Leaderboard {
		if row.Rank == 1 {
			rows = append(rows, row)
		}
	}
	return rows
}

func printCaught(label string, m api.Metrics) {
	fmt.Printf("    %-44s %g of %g seizures, %g false alarms\n", label, m["detected"], m["seizures"], m["false_alarms"])
}

func oneDay(b *bench) error {
	data, err := b.days(tuningSeed, 1, 1)
	if err != nil {
		return err
	}
	set, err := dataset.Scan(b.ctx, data, dataset.Options{})
	if err != nil {
		return err
	}
	day := set.Recordings[0]
	args := []string{filepath.Join(set.Root, day.Path)}
	for _, e := range day.Events {
		args = append(args, fmt.Sprintf("%g-%g", e.Onset, e.Onset+e.Duration))
	}
	var ours swept
	var theirs api.Metrics
	script := side{"script", func() (result, error) {
		r, err := b.process(allCores, b.pythonCommand("long_recording.py", args...)...)
		if err == nil {
			err = json.Unmarshal(r.stdout, &theirs)
		}
		return r, err
	}}
	c := comparison{label: "whole processes, every core", target: 2, ours: b.automatic(data, &ours), peers: []side{script}}
	if err := b.compare(c); err != nil {
		return err
	}
	printCaught(fmt.Sprintf("the winner of %d trials", len(ours.Leaderboard)), ours.winners()[0].Metrics)
	theirs["seizures"] = float64(len(day.Events))
	printCaught("the script", theirs)
	return nil
}

func otherDays(b *bench) error {
	for _, seed := range unseenSeeds {
		data, err := b.days(seed, 1, 1)
		if err != nil {
			return err
		}
		var s swept
		if _, err := b.automatic(data, &s).run(); err != nil {
			return err
		}
		printCaught(fmt.Sprintf("seed %d", seed), s.winners()[0].Metrics)
	}
	return nil
}

func tenDays(b *bench) error {
	var sides []side
	var s swept
	for _, days := range []int{1, 10} {
		data, err := b.days(tuningSeed, 1, days)
		if err != nil {
			return err
		}
		sides = append(sides, b.automatic(data, &s))
	}
	medians, err := b.medians(sides...)
	if err != nil {
		return err
	}
	beside("one day", medians[0], medians[0])
	beside("ten days", medians[1], medians[0])
	printCaught("the winner of ten days", s.winners()[0].Metrics)
	return nil
}

func tenSubjects(b *bench) error {
	data, err := b.days(tuningSeed, 10, 1)
	if err != nil {
		return err
	}
	var s swept
	r, err := b.automatic(data, &s, "--scope", "personalized,leave_subject_out").run()
	if err != nil {
		return err
	}
	beside("both scopes", r, r)
	for _, row := range s.winners() {
		if row.Subject == api.AllSubjects {
			printCaught("the best trial for all, "+row.Scope, row.Metrics)
		}
	}
	return nil
}

func sampledFit(b *bench) error {
	const source = `space:
  window: 2s
  features: {stack: [log_band_power, log_band_share, line_length]}
  classifier: [gradient_boosting: {columns: 0.3}, extra_trees: {trees: 100}]
  balance: [none, sample]
  alarm: smooth`
	seeds := append([]uint64{tuningSeed}, unseenSeeds...)
	totals := map[[2]string]api.Metrics{}
	var order [][2]string
	for _, seed := range seeds {
		data, err := b.days(seed, 1, 1)
		if err != nil {
			return err
		}
		_, s, _, err := b.runSweep(source, data)
		if err != nil {
			return err
		}
		for _, row := range s.Leaderboard {
			key := [2]string{row.Params["classifier"], row.Params["balance"]}
			if totals[key] == nil {
				totals[key], order = api.Metrics{}, append(order, key)
			}
			for name, value := range row.Metrics {
				totals[key][name] += value
			}
		}
	}
	n := float64(len(seeds))
	for _, key := range order {
		m := totals[key]
		fmt.Printf("  %s, balance: %s\n", key[0], key[1])
		printCaught(fmt.Sprintf("mean AUC %.4f, pooled %.4f", m["auc"]/n, m["auc_pooled"]/n), m)
	}
	return nil
}
