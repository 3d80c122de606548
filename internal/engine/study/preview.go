package study

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

// Preview says what a sweep would do.
type Preview struct {
	Sweep    string    `json:"sweep"`
	Sampler  string    `json:"sampler"`
	Targets  []string  `json:"targets"`
	Subjects []Subject `json:"subjects"`
	// Trials and Pipelines count the space for one subject and target. They are null if it has a range.
	Trials    *big.Int `json:"trials"`
	Pipelines *big.Int `json:"pipelines"`
	// Scopes lists those among which the trials are divided, if there are several.
	Scopes []string `json:"scopes,omitempty"`
	// Budget is the most pipelines that the sampler tries, or 0.
	Budget int `json:"budget,omitempty"`
	// Fits counts the fits of all subjects, and Stored those that the store has. They are null where the
	// search is adaptive, or too large to list at once.
	Fits   *int `json:"fits"`
	Stored *int `json:"fits_stored"`
	// Permutations is how often the permutation test repeats each search, and PermutedFits about how many fits that
	// adds to Fits. Nested says that nested validation repeats each search for each fold.
	Permutations int  `json:"permutations,omitempty"`
	PermutedFits int  `json:"fits_permuted,omitempty"`
	Nested       bool `json:"nested,omitempty"`
	// CurveFits is the most fits that the curves of score against own seizures add to Fits.
	CurveFits int `json:"fits_curve,omitempty"`
	// Automatic is the text that stands in for a space that is not written.
	Automatic string `json:"automatic,omitempty"`
	// Expected is left to the caller, who knows the machine.
	Expected api.Resources `json:"expected"`
	Skipped  []api.Trouble `json:"skipped"`
	Warnings []string      `json:"warnings"`
}

// Subject describes one subject's folds.
type Subject struct {
	Name       string `json:"subject"`
	Recordings int    `json:"recordings"`
	Channels   int    `json:"channels"`
	Seizures   int    `json:"seizures"`
	Folds      int    `json:"folds"`
	// Table says that the subject is a feature table: Recordings counts groups of rows, and Channels columns.
	Table bool `json:"table,omitempty"`
}

// mostListed is the most trials, over all lines, that a preview looks at one by one.
const mostListed = 20_000

// Preview counts the work of a sweep. has reports whether the store holds an object.
func (s *Study) Preview(ctx context.Context, has func(keys.Key) (bool, error)) (Preview, error) {
	p := Preview{Sweep: s.Name, Sampler: s.Sweep.Search.Sampler, Targets: s.Targets, Budget: s.Sweep.Search.Trials,
		Skipped: []api.Trouble{}, Warnings: append([]string{}, s.Notes...)}
	p.Automatic, p.CurveFits = s.Sweep.Automatic, s.curveFits()
	if scopes := s.Sweep.Scopes(); len(scopes) > 1 {
		p.Scopes = scopes
	}
	p.Permutations, p.Nested = s.Sweep.Validation.Permutations, s.Sweep.Validation.Nested
	for _, l := range s.Lines {
		if c := l.Timeline; !slices.ContainsFunc(p.Subjects, func(s Subject) bool { return s.Name == l.Subject }) {
			p.Subjects = append(p.Subjects, Subject{Name: l.Subject, Recordings: c.FileCount(), Channels: len(c.Channels),
				Seizures: c.Plan.Seizures, Folds: len(c.Plan.Outer(-1)), Table: c.Table()})
		}
	}
	trials, pipelines, finite := s.Sweep.Count()
	if finite {
		p.Trials, p.Pipelines = trials, pipelines
	}
	if !finite || trials.Cmp(big.NewInt(int64(mostListed/len(s.Lines)))) > 0 || s.Start(ctx, s.Lines[0], -1).Adaptive() {
		return p, nil
	}
	p.Fits, p.Stored = new(0), new(0)
	seen := map[keys.Key]bool{}
	for _, l := range s.Lines {
		search := s.Start(ctx, l, -1)
		for batch := search.Ask(); batch != nil; batch = search.Ask() {
			for _, proposal := range batch {
				if ctx.Err() != nil {
					return p, context.Cause(ctx)
				}
				for _, trials := range s.Pipelines(proposal.Trials) {
					plan, err := s.Plan(l, trials[0])
					var fits []task.FitTask
					if err == nil {
						p.warn(plan.Warnings)
						fits, err = s.Fits(ctx, s.Score(plan.Validation, trials))
					}
					if errors.Is(err, step.ErrInapplicable) {
						p.Skipped = api.Tally(p.Skipped, l.Subject, err.Error(), len(trials))
					} else if err != nil {
						return p, err
					}
					if err := p.count(fits, seen, has); err != nil {
						return p, err
					}
				}
			}
		}
	}
	p.PermutedFits = p.Permutations * *p.Fits
	return p, nil
}

// warn adds those warnings of a plan that are new, up to a number that can still be read.
func (p *Preview) warn(warnings []string) {
	const most = 200
	for _, warning := range warnings {
		if len(p.Warnings) < most && !slices.Contains(p.Warnings, warning) {
			p.Warnings = append(p.Warnings, warning)
		}
	}
}

func (p *Preview) count(fits []task.FitTask, seen map[keys.Key]bool, has func(keys.Key) (bool, error)) error {
	for _, f := range fits {
		keys := f.Keys()
		if seen[keys[0]] {
			continue
		}
		seen[keys[0]], *p.Fits = true, *p.Fits+1
		stored := true
		for _, key := range keys {
			ok, err := has(key)
			if err != nil {
				return err
			}
			stored = stored && ok
		}
		if stored {
			*p.Stored++
		}
	}
	return nil
}

// Applicable returns an error, with the reasons, if every trial would be skipped or unranked. It looks at the first
// mostListed pipelines, and accepts a search that has more.
func (s *Study) Applicable(ctx context.Context) error {
	if err := s.checkRanking(); err != nil {
		return err
	}
	var causes []string
	looked := 0
	for _, l := range s.Lines {
		search := s.Start(ctx, l, -1)
		for batch := search.Ask(); batch != nil; batch = search.Ask() {
			for _, proposal := range batch {
				if ctx.Err() != nil {
					return context.Cause(ctx)
				}
				_, err := s.Plan(l, proposal.Trials[0])
				if looked++; err == nil || looked > mostListed {
					return nil
				}
				if !slices.Contains(causes, err.Error()) && len(causes) < 10 {
					causes = append(causes, err.Error())
				}
			}
		}
	}
	return fault.Inputf("%s: no trial can apply to this data:\n  %s", s.Sweep.Where("space"), strings.Join(causes, "\n  "))
}
