package main

import (
	"math/rand/v2"

	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

const (
	scoreRecordings = 40
	scoreSeconds    = 25_000 // in each recording, which has one seizure
	scoreFolds      = 5
	scoreThresholds = 20
)

var scoreSeizure = score.Event{Onset: 9000, Duration: 60}

func init() {
	register("score", "20 thresholds on a million simulated held-out scores", benchScore)
	registerJob("score", scoreJob)
}

// writeScores writes a matrix of simulated scores, labels and folds.
func (b *bench) writeScores() (path string, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	var scores, labels, folds []float32
	for row := range scoreRecordings * scoreSeconds {
		var label float32
		if t := float64(row%scoreSeconds) - scoreSeizure.Onset; t >= 0 && t < scoreSeizure.Duration {
			label = 1
		}
		noise := random.Float32()
		scores, labels = append(scores, 0.3*label+0.7*noise*noise*noise), append(labels, label)
		folds = append(folds, float32(row/scoreSeconds%scoreFolds))
	}
	return b.writeMatrix([][]float32{scores, labels, folds})
}

func benchScore(b *bench) error {
	path, err := b.writeScores()
	if err != nil {
		return err
	}
	return b.compare(comparison{
		label: "every metric, against the peer's window metrics alone", accuracy: "AUC",
		ours: b.job(1, "score", path), peers: []side{b.python("scikit-learn", 1, "score_sklearn.py", path)},
	})
}

// readStretches reads what writeScores wrote.
func readStretches(path string) ([]score.Stretch, error) {
	columns, err := readMatrix(path)
	if err != nil {
		return nil, err
	}
	stretches := make([]score.Stretch, scoreRecordings)
	for r := range stretches {
		first := r * scoreSeconds
		s := score.Stretch{
			Fold: int(columns[2][first]), Group: r, Recording: r, To: scoreSeconds, Step: 1, Continuous: true,
			Events: []score.Event{scoreSeizure}, Scores: columns[0][first : first+scoreSeconds],
		}
		for i, label := range columns[1][first : first+scoreSeconds] {
			s.Ends, s.Labels = append(s.Ends, float64(i+1)), append(s.Labels, int8(label))
		}
		stretches[r] = s
	}
	return stretches, nil
}

func scoreJob(args []string) (result, error) {
	stretches, err := readStretches(args[0])
	if err != nil {
		return result{}, err
	}
	start := cpuSeconds()
	held, thresholds := score.NewHeld(stretches, false), map[int]float64{}
	var auc float64
	for i := range scoreThresholds {
		for fold := range scoreFolds {
			thresholds[fold] = float64(i+1) / (scoreThresholds + 1)
		}
		auc = held.Metrics(thresholds, step.Step{})["auc"]
	}
	return result{Seconds: cpuSeconds() - start, Accuracy: &auc}, nil
}
