package search

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/internal/yamldoc"
	"github.com/szsweep/szsweep/step"
)

// readSpace builds the space from n, which is nil if the file has none. A list of spaces stands for all their trials.
func (s *Sweep) readSpace(root, n *yamldoc.Node, o Options) error {
	parts := &yamldoc.Node{Items: []*yamldoc.Node{{}}}
	switch {
	case n == nil:
		n = root
	case n.Kind == yamldoc.List:
		parts = n
	default:
		parts.Items[0] = n
	}
	all, err := each(parts, "space", func(part *yamldoc.Node) (space.Expr, error) { return s.readAxes(part, o) })
	if err != nil {
		return err
	}
	if s.space, err = space.Build(space.Either(all)); err != nil {
		return tooIntricate(n)
	}
	return s.survey(n)
}

// readAxes reads one map of axes, and gives the omitted ones their defaults.
func (s *Sweep) readAxes(n *yamldoc.Node, o Options) (space.Expr, error) {
	written, err := n.Keys("space", "key", s.axes.names())
	if err != nil {
		return nil, err
	}
	defaults := o.Defaults.axes(written)
	var whole space.Seq
	var ignored []string
	for _, a := range s.axes {
		node := written[a.name]
		if a.name == axisScope && len(o.Scopes) > 0 {
			node, err = yamldoc.ReadInline("--scope", textsYAML(o.Scopes))
		} else if node == nil {
			src := cmp.Or(defaults[a.name], a.fallback)
			if src == "" {
				continue
			}
			node, err = yamldoc.ReadInline(fmt.Sprintf("%s: the default for %s", s.file, a.name), src)
		}
		if err != nil {
			return nil, err
		}
		e, err := (&axisReader{axis: a, all: s.axes, options: o, sampler: s.Search}).read(node)
		switch {
		case err != nil:
			return nil, err
		case a.signal && o.Defaults.Table:
			if written[a.name] != nil {
				ignored = append(ignored, a.name)
			}
		case a.name == axisScope && !s.Search.plainGrid():
			whole = append(whole, inFixedOrder(e))
		case a.name == axisPool:
			whole[len(whole)-1] = pooled(whole[len(whole)-1], e)
		default:
			whole = append(whole, e)
		}
	}
	warning := fmt.Sprintf("%s: the data is a feature table, so these keys are ignored: %s", s.Where("space"), strings.Join(ignored, ", "))
	if len(ignored) > 0 && !slices.Contains(s.Warnings, warning) {
		s.Warnings = append(s.Warnings, warning)
	}
	return whole, nil
}

func tooIntricate(n *yamldoc.Node) error {
	return n.Errorf("%v; use fewer overlapping options and nested subsets, or split the sweep", space.ErrIntricate)
}

// survey notes what the space holds, and checks that a sampler can carry all of a fit's trials at once.
func (s *Sweep) survey(n *yamldoc.Node) error {
	perFit := new(big.Int)
	s.space.Visit(func(e space.Edge) {
		r, ranged := e.Value.(space.Range)
		s.ranged = s.ranged || ranged
		switch {
		case e.Axis == axisScope && !slices.Contains(s.scopes, e.Value.(string)):
			s.scopes = append(s.scopes, e.Value.(string))
		case e.Axis == axisPool && HasQuantiles(e.Value.(string)):
			s.axes.alwaysLabelPool()
		case countsStages(e.Token):
			trees, _ := e.Value.(float64)
			s.mostTrees = max(s.mostTrees, int(trees), int(r.Max))
		case e.Axis == space.FitEnd.Axis:
			if trials, _ := e.Next.Count(); trials.Cmp(perFit) > 0 {
				perFit = trials
			}
		}
	})
	if !s.Search.plainGrid() && perFit.Cmp(big.NewInt(mostTrials)) > 0 {
		return n.Errorf("counts of trees or rounds, thresholds and alarms make %s trials of one fit, "+
			"and only a grid without pruning takes more than %d; list fewer", perFit, mostTrials)
	}
	return nil
}

func (s Strategy) plainGrid() bool { return s.Sampler == samplerGrid && s.Prune == none }

// ParseFeatures reads families written as in a sweep file, such as "[se, var: {lag: 2}]", and returns all that
// are named: here a list means "all of these".
func ParseFeatures(src string) ([]step.Step, error) { return parseAll(axisFeatures, src) }

// ParsePreprocess reads preprocessing steps as [ParseFeatures] reads families. Empty text names none.
func ParsePreprocess(src string) ([]step.Step, error) {
	if strings.TrimSpace(src) == "" {
		return nil, nil
	}
	return parseAll(axisPreprocess, src)
}

func parseAll(name, src string) ([]step.Step, error) {
	n, err := yamldoc.ReadInline("--"+name, src)
	if err != nil || (n.Kind == yamldoc.Scalar && strings.Contains(n.Text, ",")) {
		// On a command line the brackets of a list may be left out.
		if list, listErr := yamldoc.ReadInline("--"+name, "["+src+"]"); listErr == nil {
			n, err = list, nil
		}
	}
	if err != nil {
		return nil, err
	}
	all := newAxes(nil)
	r := &axisReader{axis: all.named(name), all: all}
	e, err := r.choice(n)
	if err != nil {
		return nil, err
	}
	paths, ok := listed(e)
	if !ok {
		return nil, n.Errorf("this names more than %d combinations; list the steps themselves", mostListed)
	}
	var steps []step.Step
	for _, p := range paths {
		t := Trial{}.with(p)
		steps = stacked(stacked(steps, t.Preprocess...), t.Features...)
	}
	if len(steps) == 0 && name == axisFeatures {
		return nil, n.Errorf("name at least one family, such as se")
	}
	return steps, nil
}
