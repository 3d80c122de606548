package export

import (
	"errors"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// learnsForF1 reports whether a default model's threshold is learned for the best F1 over seizures. A written space that
// is ranked by event_f1 keeps the winner's threshold, so that sweep files of release a107685 give the same alarms.
func (e exporter) learnsForF1() bool {
	sweep := e.study.Sweep
	return !e.oneTrial() && (sweep.RankBy == "seizure_f1" || (sweep.RankBy == "event_f1" && sweep.Automatic != ""))
}

// setThreshold calibrates a detector on its members' held-out scores, sets its threshold, and records its metrics.
func (e exporter) setThreshold(d *detector.Detector, chosen ensemble) (err error) {
	stretches := d.Calibrate(scored(chosen.members))
	threshold := chosen.best.Threshold
	if d.Threshold, _, err = score.Learn(threshold, d.Alarm, stretches); err != nil {
		return err
	}
	// A fixed threshold is on one trial's own scale, which an ensemble's raw score does not have.
	fixed := !score.Learned(threshold)
	switch {
	case !fixed || len(d.Members) == 1:
	case chosen.weighted:
		d.Threshold = d.RawAt(d.Threshold)
	default:
		d.Threshold = d.Members[0].Calibrator.Probability(float32(d.Threshold))
	}
	held := score.NewHeld(stretches, d.Target == pipeline.Preictal)
	metricsAt := func(value float64) score.Metrics {
		thresholds := map[int]float64{}
		for _, s := range stretches {
			thresholds[s.Fold] = value
		}
		return held.Metrics(thresholds, d.Alarm)
	}

	// No fold has tried that threshold on the ensemble, and an F1 over seizures turns on a few scores near it.
	if fixed && e.learnsForF1() {
		learned, _, err := score.Learn(step.Step{Name: "best_f1"}, d.Alarm, stretches)
		switch {
		case errors.Is(err, step.ErrInapplicable):
			d.Notes = append(d.Notes, "the threshold is the winner's, for lack of seizures or background to learn from")
		case err != nil:
			return err
		case !score.Meets(metricsAt(learned), e.study.Sweep.Constraints):
			d.Notes = append(d.Notes, "the threshold is the winner's, since the one with the best F1 breaks a constraint")
		default:
			d.Threshold = learned
		}
	}
	d.HeldOut = reported(metricsAt(d.Threshold), stretches)
	return nil
}

// reported returns the metrics that describe a detector. Its AUC is of each subject's held-out scores together, as its
// members' is.
func reported(all score.Metrics, stretches []score.Stretch) map[string]float64 {
	names := []string{"seizures", "sensitivity", "specificity"}
	if stretches[0].Continuous {
		names = []string{"seizures", "detected", "chance_detected", "false_alarms", "false_alarms_per_day",
			"background_hours", "seizure_f1"}
	}
	metrics := map[string]float64{"auc": detector.MeanAUC(stretches)}
	for _, name := range names {
		if value, defined := all[name]; defined {
			metrics[name] = value
		}
	}
	return metrics
}
