package study

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search"
)

// options returns what the parser needs to know that does not depend on the recordings.
func (r *Revision) options(dataGiven bool) search.Options {
	return search.Options{
		Plugins: r.Plugins, MissingPlugin: pluginhost.Missing, DataGiven: dataGiven, Scopes: r.Scopes, Automatic: r.Automatic,
	}
}

// parse reads the sweep file with the defaults that suit the recordings, and returns its targets.
func (r *Revision) parse() (*search.Sweep, []string, error) {
	if r.Name == "" || len(r.Name) > 200 || r.Name == "." || r.Name == ".." || strings.ContainsFunc(r.Name, unicode.IsControl) {
		return nil, nil, fault.Inputf("%q cannot name a sweep; give a name of 1 to 200 printable bytes with --name", r.Name)
	}
	o := r.options(true)
	sweep, err := search.Parse(r.File, r.Source, o)
	if err != nil {
		return nil, nil, err
	}
	targets := r.targets(sweep)
	o.Defaults = r.defaults(targets)
	if sweep, err = search.Parse(r.File, r.Source, o); err != nil {
		return nil, nil, err
	}
	sweep.Name, sweep.Data, sweep.Holdout = r.Name, r.Data, cmp.Or(r.Holdout, sweep.Holdout)
	return sweep, targets, nil
}

func (r *Revision) targets(sweep *search.Sweep) []string {
	if sweep.Targets != nil {
		return sweep.Targets
	}
	return Targets(r.Recordings)
}

// defaults describes the recordings for the axes that a space omits.
func (r *Revision) defaults(targets []string) search.Defaults {
	d := search.Defaults{Forecasting: slices.Equal(targets, []string{pipeline.Preictal})}
	for i := range r.Recordings {
		rec := &r.Recordings[i]
		d.Channels, d.Rate, d.Table = max(d.Channels, len(rec.Channels)), max(d.Rate, rec.Rate), rec.Table
		if length := rec.End(); !rec.Continuous && (d.Clip == 0 || length < d.Clip) {
			d.Clip = length
		}
	}
	return d
}

// chooseAutomatic sets the revision's automatic space, if its sweep file leaves room for one.
func (r *Revision) chooseAutomatic(written *search.Sweep) error {
	o := r.options(true)
	if o.Automatic = search.Automatic(r.profile(written)); o.Automatic == "" {
		return nil
	}
	sweep, err := search.Parse(r.File, r.Source, o)
	if err == nil {
		r.Automatic = sweep.Automatic
	}
	return err
}

// profile describes the labelled recordings for the automatic space.
func (r *Revision) profile(written *search.Sweep) search.Profile {
	targets := r.targets(written)
	p := search.Profile{
		Defaults: r.defaults(targets), Continuous: written.Validation.Scheme != "shuffled", Clips: true,
		Early: slices.Contains(targets, pipeline.Early) && !slices.Contains(targets, pipeline.Preictal),
	}
	lengths, total := map[string]float64{"": 0}, 0.0
	var seizures []float64
	var shared []string
	for i, rec := range r.joined() {
		if i == 0 {
			shared = rec.Channels
		} else if !slices.Equal(shared, rec.Channels) {
			shared = intersect(shared, rec.Channels)
		}
		if p.LowestRate == 0 || rec.Rate < p.LowestRate {
			p.LowestRate = rec.Rate
		}
		p.Continuous, p.Clips = p.Continuous && rec.Continuous, p.Clips && !rec.Continuous
		length := float64(rec.Samples) / rec.Rate
		lengths[rec.Subject] += length
		total += length
		for _, e := range rec.Events {
			seizures = append(seizures, e.Duration)
		}
	}
	if p.Table && p.LowestRate > 0 {
		p.Interval = math.Round(1e6/p.LowestRate) / 1e6
	}
	p.Length = slices.Max(slices.Collect(maps.Values(lengths)))
	if slices.ContainsFunc(written.Scopes(), func(scope string) bool { return scope != validation.Personalized }) {
		p.Pooled, p.Length = true, total
	}
	p.SharedChannels, p.OnlyPooled = len(shared), !slices.Contains(written.Scopes(), validation.Personalized)
	if slices.Sort(seizures); len(seizures) > 0 {
		p.Seizure = seizures[len(seizures)/4]
	}
	return p
}
