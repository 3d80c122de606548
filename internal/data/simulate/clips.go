package simulate

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/mat"
)

// KeyFile is the name of the answer key that Clips and Forecast write beside the subjects' folders.
const KeyFile = "simulated_key.csv"

// Clips writes one-second clips in the layout of the Kaggle detection contest, and the key of the test clips.
// By default there are two subjects, each with four seizures of 30 s, 200 interictal clips and 60 test clips,
// of eight channels at 400 Hz.
func Clips(dir string, seed uint64, o Options) error {
	o, err := o.filled(Options{Subjects: 2, Seizures: 4, Background: 200, Test: 60, Seconds: 30, Channels: 8, Rate: 400}, 1, 3600)
	if err != nil {
		return err
	}
	return eachSubject(dir, "clip,seizure,early", seed, o, func(s *subject, key *strings.Builder) error {
		names, length := mat.Texts("channels", numbered("E", o.Channels)), int(o.Seconds)
		var x [][]float64
		// clip writes the generator's next second.
		clip := func(g *generator, kind string, number int, more ...mat.Array) (string, error) {
			x = g.next(x, o.Rate)
			name := fmt.Sprintf("%s_%s_segment_%d.mat", s.name, kind, number)
			arrays := append([]mat.Array{mat.Doubles("data", x...), mat.Scalar("freq", float64(o.Rate)), names}, more...)
			return name, writeFile(filepath.Join(dir, s.name, name), mat.Encode(arrays...))
		}
		ictal := func(parts ...any) *generator {
			g := s.generator(parts...)
			g.seizures = []seizure{newSeizure(g.r, 0, o.Seconds)}
			return g
		}
		var g *generator
		for i := range o.Seizures * length {
			if i%length == 0 {
				g = ictal("ictal", i/length)
			}
			if _, err := clip(g, "ictal", i+1, mat.Scalar("latency", float64(i%length))); err != nil {
				return err
			}
		}
		for i := range o.Background {
			if i%25 == 0 {
				g = s.generator("interictal", i)
			}
			if _, err := clip(g, "interictal", i+1); err != nil {
				return err
			}
		}
		for i := range o.Test {
			g, latency, answer := s.generator("test", i), i/4*7%length, "-1,0"
			if i%4 == 1 {
				if g, answer = ictal("test", i), "1,0"; latency < 15 {
					answer = "1,1"
				}
			}
			g.sample = int64(latency * o.Rate)
			name, err := clip(g, "test", i+1)
			if err != nil {
				return err
			}
			fmt.Fprintf(key, "%s,%s\n", name, answer)
		}
		return nil
	})
}

// Forecast writes clips in the layout of the Kaggle prediction contest, six to an hour, and the key of the test clips.
// By default there is one subject with five preictal and ten interictal hours and 12 test clips, of four channels
// at 400 Hz; a clip lasts 120 s, where the contest's last 600. Each hour has a signature of its own, stronger than
// the preictal sign, so that folds which split an hour score too well.
func Forecast(dir string, seed uint64, o Options) error {
	o, err := o.filled(Options{Subjects: 1, Seizures: 5, Background: 10, Test: 12, Seconds: 120, Channels: 4, Rate: 400}, 1, 600)
	if err != nil {
		return err
	}
	return eachSubject(dir, "clip,preictal", seed, o, func(s *subject, key *strings.Builder) error {
		var x [][]float64
		for _, set := range []struct {
			kind          string
			clips, inHour int
		}{{"preictal", 6 * o.Seizures, 6}, {"interictal", 6 * o.Background, 6}, {"test", o.Test, 1}} {
			var g *generator
			for i := range set.clips {
				preictal := 0
				if set.kind == "preictal" || set.kind == "test" && i%3 == 1 {
					preictal = 1
				}
				if i%set.inHour == 0 {
					g = s.generator(set.kind, i)
					g.preictal = between(g.r, 0, 0.2) + 0.21*float64(preictal)
				}
				x = g.next(x, int(o.Seconds)*o.Rate)
				for _, channel := range x {
					for j, v := range channel {
						channel[j] = math.Round(v)
					}
				}
				name := fmt.Sprintf("%s_%s_segment_%04d.mat", s.name, set.kind, i+1)
				fields := []mat.Array{
					mat.Doubles("data", x...), mat.Scalar("data_length_sec", math.Floor(o.Seconds)),
					mat.Scalar("sampling_frequency", float64(o.Rate)), mat.Texts("channels", numbered("E", o.Channels)),
				}
				if set.kind == "test" {
					fmt.Fprintf(key, "%s,%d\n", name, preictal)
				} else {
					fields = append(fields, mat.Scalar("sequence", float64(i%6+1)))
				}
				content := mat.Encode(mat.Fields(fmt.Sprintf("%s_segment_%d", set.kind, i+1), fields...))
				if err := writeFile(filepath.Join(dir, s.name, name), content); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// eachSubject calls write for the subjects side by side, and joins the rows that they give into the key.
func eachSubject(dir, header string, seed uint64, o Options, write func(s *subject, key *strings.Builder) error) error {
	group, rows := newGroup(), make([]strings.Builder, o.Subjects)
	for index := range o.Subjects {
		group.Go(func() error { return write(newSubject("dog", o.First+index, seed, o), &rows[index]) })
	}
	if err := group.Wait(); err != nil || o.Test == 0 {
		return err
	}
	key := header + "\n"
	for i := range rows {
		key += rows[i].String()
	}
	return writeFile(filepath.Join(dir, KeyFile), []byte(key))
}

func writeFile(name string, content []byte) error {
	f, err := create(name)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	return errors.Join(err, f.Close())
}
