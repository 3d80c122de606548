package detector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/background"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

const testRate, testSeconds = 100, 60

var testRecording = recording.Recording{
	Channels: []string{"a", "b", "c", "d"}, Rate: testRate, Samples: testRate * testSeconds, Continuous: true,
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func inSeizure(second int) bool { return second%20 >= 14 }

// simulated returns noise, with a weak rhythm in two channels during seizures.
func simulated(seed uint64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	x := recording.Split(make([]float64, 4*testRecording.Samples), 4)
	for c := range x {
		for t := range x[c] {
			x[c][t] = 50 + random.NormFloat64()
			if c >= 2 && inSeizure(t/testRate) {
				x[c][t] += 0.5 * math.Sin(2*math.Pi*7*float64(t)/testRate)
			}
		}
	}
	return x
}

// steps returns the named steps with their defaults.
func steps(defs []step.Def, names ...string) (all []step.Step) {
	for _, name := range names {
		def, _ := step.Find(defs, name)
		all = append(all, must(def.New(nil)))
	}
	return all
}

// wholeMatrix computes every column of a layout on all of a signal at once.
func wholeMatrix(t *testing.T, view pipeline.View, layout *pipeline.Layout, x [][]float64) classifiers.Matrix {
	r := &testRecording
	rows := view.Stack().Rows(r.Samples, r.Rate)
	var columns [][]float32
	for _, p := range layout.Panels {
		spec := view.Spec(r.Channels, p.Grid)
		extracted := must(spec.Describe(p.Family, r.Rate)).Columns
		block, extractor := make([][]float32, len(extracted)), must(extract.New(spec, []step.Step{p.Family}, r.Rate))
		err := extractor.Run(t.Context(), Memory(x), r, extract.Segments(r)[0], p.Skip, p.Skip+rows, func(row [][]float32) {
			for j, v := range row[0] {
				block[j] = append(block[j], v)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		derived := slices.Collect(slices.Chunk(make([]float32, rows*len(p.Columns)), rows))
		must(pipeline.NewDeriver(view, pipeline.Names(p.Columns), extracted)).Fill(derived, block, 0, rows)
		columns = append(columns, derived...)
	}
	return pipeline.NewContext(view).Join(classifiers.NewMatrix(columns))
}

// fitOnAll fits a pipeline on one simulated signal. It returns the detector, and its scores of another signal from
// every column.
func fitOnAll(t *testing.T, p pipeline.Pipeline, other [][]float64) (*Detector, []float32) {
	source := pipeline.Source{Channels: testRecording.Channels, Rates: []float64{testRate}}
	layout := must(pipeline.NewLayout(p.View, []pipeline.Source{source}))
	training := classifiers.Training{X: wholeMatrix(t, p.View, layout, simulated(1)), Classes: 2}
	for row := range training.X.Rows() {
		training.Rows, training.Labels = append(training.Rows, int32(row)), append(training.Labels, 0)
		if inSeizure(int(p.View.Stack().End(row)) - 1) {
			training.Labels[row] = 1
		}
	}
	m, columns := Member{Pipeline: p, Rates: layout.Rates}, layout.Columns()
	for _, panel := range layout.Panels {
		m.Fitted.Panels = append(m.Fitted.Panels, pipeline.Names(panel.Columns))
	}
	for _, s := range p.Select {
		transform := must(selection.Fit(t.Context(), s, training, columns))
		training.X, columns = transform.Apply(training.X), transform.Columns(columns)
		m.Fitted.Transforms = append(m.Fitted.Transforms, transform)
	}
	method, _ := builtin.Find(p.Classifier.Name)
	model := must(method.Fit(t.Context(), p.Classifier, training))
	m.Fitted.Classifier = must(model.MarshalBinary())
	prepared := must(m.Fitted.Prepare(wholeMatrix(t, p.View, layout, other)))
	scores := must(model.Score(t.Context(), prepared, training.Rows))[0]
	d := &Detector{Target: pipeline.Seizure, Channels: testRecording.Channels, Members: []Member{m}}
	d.Threshold = float64(slices.Min(scores)+slices.Max(scores)) / 2
	d.Calibrator = score.Calibrator{Slope: 1}
	return d, scores
}

func TestADetectorComputesOnlyWhatItUsesAndGivesTheSameWindows(t *testing.T) {
	bank := pipeline.View{Windows: []float64{1, 2}, Step: 1, Features: steps(features.Families(),
		"variance", "spectrum", "wavelet", "xcorr", "coherence", "interdependence", "phase")}
	bands := pipeline.View{
		Windows: []float64{2}, Step: 1, Preprocess: steps(features.Preprocessors(), "highpass"),
		Features: steps(features.Families(),
			"log_band_power", "log_band_share", "spectral_entropy", "spectral_edge", "band_covariance"),
	}
	derived := bands
	derived.Quantiles, derived.Earlier, derived.Normalize = true, 2, steps(background.Steps(), "background")[0]
	named := func(name string) step.Step { return steps(selection.Steps(), name)[0] }
	for name, c := range map[string]struct {
		view       pipeline.View
		selection  []step.Step
		classifier string
		most       int // columns extracted; 0 for all
	}{
		"s_uni":              {bank, []step.Step{named("s_uni")}, "extra_trees", 30},
		"scale and s_mixed":  {bank, []step.Step{named("scale"), named("s_mixed")}, "logistic", 30},
		"s_each":             {bank, []step.Step{named("s_each")}, "random_forest", 40},
		"top_k and pca":      {bands, []step.Step{named("top_k"), named("pca").With("components", 3)}, "logistic", 30},
		"pca and top_k":      {bands, []step.Step{named("pca").With("components", 40), named("top_k")}, "logistic", 0},
		"boosting, scaled":   {bands, []step.Step{named("scale")}, "gradient_boosting", 40},
		"boosting, derived":  {derived, nil, "gradient_boosting", 90},
		"logistic, complete": {bands, nil, "logistic", 0},
	} {
		t.Run(name, func(t *testing.T) {
			x := simulated(2)
			p := pipeline.Pipeline{View: c.view, Select: c.selection, Classifier: steps(builtin.Defs(), c.classifier)[0]}
			d, raw := fitOnAll(t, p, x)
			s := must(NewScorer(t.Context(), d, &testRecording, nil))
			var marks []bool
			for _, c := range s.cuts {
				marks = append(marks, slices.Concat(c.wanted...)...)
			}
			all := len(marks)
			wanted := len(slices.DeleteFunc(marks, func(isWanted bool) bool { return !isWanted }))
			if c.most == 0 && wanted != all || c.most > 0 && (wanted > c.most || c.most >= all) {
				t.Errorf("%d of %d columns are extracted, and the most is %d", wanted, all, c.most)
			}

			var got, want []Window
			stream, verdicts := s.NewStream(testRecording.Channels, 0), d.verdicts(0)
			for at := 0; at < len(x[0]); at += 370 {
				part := must(Memory(x).Read(int64(at), min(370, len(x[0])-at)))
				got = append(got, must(stream.Push(t.Context(), part))...)
			}
			for _, value := range raw {
				want = append(want, verdicts.push(value))
			}
			alarms := len(slices.DeleteFunc(slices.Clone(want), func(w Window) bool { return !w.Alarm }))
			if !slices.Equal(got, want) || alarms == 0 || alarms == len(want) {
				t.Errorf("the windows are\n%v\nand from all the columns\n%v", got, want)
			}
		})
	}
}
