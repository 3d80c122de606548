package main

import (
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

func init() {
	register("score-alarms", "5 thresholds under 9 alarm rules on a million simulated held-out scores", benchAlarms)
	registerJob("alarms", alarmsJob)
}

func benchAlarms(b *bench) error {
	path, err := b.writeScores()
	if err != nil {
		return err
	}
	return b.compare(comparison{
		label: "every metric, against the peer's count of windows in alarm alone", accuracy: "mean specificity",
		ours: b.job(1, "alarms", path), peers: []side{b.python("NumPy", 1, "alarms.py", path)},
	})
}

// alarmsJob judges the decisions of peers/alarms.py.
func alarmsJob(args []string) (result, error) {
	stretches, err := readStretches(args[0])
	if err != nil {
		return result{}, err
	}
	hysteresis, _ := step.Find(score.Alarms(), "hysteresis")
	start := cpuSeconds()
	held := score.NewHeld(stretches, false)
	var sum, decisions float64
	for _, smooth := range []int{1, 3, 6} {
		for _, duration := range []int{0, 3, 8} {
			alarm, err := hysteresis.New(map[string]any{"smooth": smooth, "duration": duration})
			if err != nil {
				return result{}, err
			}
			for _, threshold := range []float64{0.3, 0.4, 0.5, 0.6, 0.7} {
				byFold := map[int]float64{}
				for fold := range scoreFolds {
					byFold[fold] = threshold
				}
				sum += held.Metrics(byFold, alarm)["specificity"]
				decisions++
			}
		}
	}
	return result{Seconds: cpuSeconds() - start, Accuracy: new(sum / decisions)}, nil
}
