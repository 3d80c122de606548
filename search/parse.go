package search

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/szsweep/szsweep/search/internal/yamldoc"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Options is what [Parse] needs to know beyond the file.
type Options struct {
	// Plugins are classifiers beside the built-in ones.
	Plugins []step.Def
	// MissingPlugin, if set, says how to install the named classifier, or returns "" if it knows of none.
	MissingPlugin func(name string) string
	Defaults      Defaults
	// DataGiven lets the file omit `data`.
	DataGiven bool
	// Scopes, if set, replace the scopes of the space.
	Scopes []string
	// Automatic is the text of [Automatic]. A file with no space takes the keys that it lacks from there.
	Automatic string
}

const (
	defaultSeed   = 1
	defaultMetric = "auc"
	longestName   = 100
)

func topKeyNames() []string {
	names := append(paramNames(step.Def{Params: topKeys}), "seed", "space", "rank_by", "constraints")
	return append(names, mapped(settingDefs, func(d step.Def) string { return d.Name })...)
}

// Parse checks the contents of a sweep file. Its errors start with "file:line:" and say how to mend the file.
func Parse(file string, src []byte, o Options) (*Sweep, error) {
	root, err := yamldoc.Read(file, src)
	if err != nil {
		return nil, err
	}
	s := &Sweep{file: file, places: map[string]string{}, axes: newAxes(o.Plugins)}
	if root.Kind == yamldoc.Scalar || root.Kind == yamldoc.List {
		return nil, root.Errorf("a sweep file holds keys with values, such as `data: clips/`, not %s; `szsweep init` prints one", root.Describe())
	}
	for _, f := range root.Fields {
		if err := s.misplaced(f.Key); err != nil {
			return nil, err
		}
		s.places[strings.ToLower(f.Key.Text)] = f.Key.Where()
	}
	keys, err := root.Keys("a sweep file", "key", topKeyNames())
	if err != nil {
		return nil, err
	}
	if err := s.useAutomatic(keys, o.Automatic); err != nil {
		return nil, err
	}
	if err := s.readTop(keys); err != nil {
		return nil, err
	}
	for _, def := range settingDefs {
		values, err := readSettings(def, keys[def.Name])
		if err != nil {
			return nil, err
		}
		s.apply(values)
	}
	if err := s.checkStrategy(keys[searchDef.Name], o.Defaults); err != nil {
		return nil, err
	}
	if err := s.readRanking(keys["rank_by"], keys["constraints"]); err != nil {
		return nil, err
	}
	if err := s.readSpace(root, keys["space"], o); err != nil {
		return nil, err
	}
	if err := s.checkEnsemble(keys[ensembleDef.Name], o.Defaults); err != nil {
		return nil, err
	}
	if s.Data == "" && !o.DataGiven {
		return nil, root.Errorf("the key `data` is missing; add `data: FOLDER`, or pass --data")
	}
	return s, nil
}

// misplaced refuses a top-level key that belongs in a section.
func (s *Sweep) misplaced(key *yamldoc.Node) error {
	home := ""
	for _, def := range settingDefs {
		if _, ok := yamldoc.Match(key.Text, paramNames(def)); ok {
			home = def.Name
		}
	}
	if _, ok := yamldoc.Match(key.Text, s.axes.names()); ok {
		home = "space"
	}
	if home == "" {
		return nil
	}
	return key.Errorf("%s belongs under `%s:`; indent it there", key.Describe(), home)
}

func (s *Sweep) readTop(keys map[string]*yamldoc.Node) error {
	top := step.Step{Params: map[string]any{}}
	for _, p := range topKeys {
		n := keys[p.Name]
		if n == nil {
			continue
		}
		if n.Kind == yamldoc.List && len(n.Items) == 0 {
			return n.Errorf("%s is an empty list; fill it, or remove the key", p.Name)
		}
		var err error
		if top.Params[p.Name], err = n.Value("", p); err != nil {
			return err
		}
	}
	s.Name, s.Data, s.Holdout = top.Text("name"), top.Text("data"), top.Text("holdout")
	s.Subjects, s.Targets = textsOrNil(top, "subjects"), textsOrNil(top, "targets")

	if n := keys["name"]; n == nil {
		s.Name = strings.TrimSuffix(filepath.Base(s.file), filepath.Ext(s.file))
	} else if strings.Trim(s.Name, ". ") == "" || len([]rune(s.Name)) > longestName ||
		strings.ContainsAny(s.Name, `/\`) || strings.ContainsFunc(s.Name, unicode.IsControl) {
		return n.Errorf("name must be 1 to %d characters on one line, without slashes and not only dots, not %s", longestName, n.Describe())
	}
	s.Seed = defaultSeed
	if n := keys["seed"]; n != nil {
		var err error
		if s.Seed, err = strconv.ParseUint(n.Text, 10, 64); err != nil {
			return n.Errorf("seed must be a whole number from 0 to %d, not %s", uint64(math.MaxUint64), n.Describe())
		}
	}
	return nil
}

func (s *Sweep) checkStrategy(n *yamldoc.Node, d Defaults) error {
	switch {
	case n == nil:
	case s.Search.Patience > 0 && s.Search.plainGrid():
		return n.Get("patience").Errorf("search: patience would cut a grid short in the order that it is written; " +
			"add `sampler: tpe` or `sampler: random`, or remove it")
	case s.Search.Sampler != samplerGreedy:
		for _, key := range []string{"over", "max"} {
			if value := n.Get(key); value != nil {
				return value.Errorf("search: %s is for the greedy sampler; add `sampler: greedy`, or remove it", key)
			}
		}
	case len(s.Search.Over) == 0:
		return n.Errorf("search: over is an empty list; name families, channels or both")
	case d.Table:
		return n.Errorf("a feature table has no families or channels for a greedy search to add; use `select`, such as top_k")
	}
	return nil
}

func metricNames() []string {
	return mapped(score.Catalog(), func(m score.Metric) string { return m.Name })
}

func (s *Sweep) readRanking(rankBy, constraints *yamldoc.Node) error {
	s.RankBy = defaultMetric
	if rankBy != nil {
		name, err := rankBy.Value("", step.Param{Name: "rank_by", Type: step.Text, Words: metricNames()})
		if err != nil {
			return err
		}
		s.RankBy = name.(string)
	}
	if constraints == nil {
		return nil
	}
	for _, group := range constraints.OrList() {
		if _, err := group.Keys("constraints", "metric", metricNames()); err != nil {
			return err
		}
		for _, f := range group.Fields {
			metric, _ := yamldoc.Match(f.Key.Text, metricNames())
			if slices.ContainsFunc(s.Constraints, func(c score.Constraint) bool { return c.Metric == metric }) {
				return f.Key.Errorf("%s is constrained twice; give min and max together", metric)
			}
			c, err := readConstraint(metric, f.Value)
			if err != nil {
				return err
			}
			s.Constraints = append(s.Constraints, c)
		}
	}
	return nil
}

func readConstraint(metric string, n *yamldoc.Node) (score.Constraint, error) {
	c := score.Constraint{Metric: metric}
	names := []string{"min", "max"}
	bounds, err := n.Keys(metric, "bound", names)
	if err != nil {
		return c, err
	}
	for i, bound := range []**float64{&c.Min, &c.Max} {
		if b := bounds[names[i]]; b != nil {
			value, err := b.Value(metric, step.Param{Name: names[i], Type: step.Float})
			if err != nil {
				return c, err
			}
			*bound = new(value.(float64))
		}
	}
	switch {
	case len(bounds) == 0:
		return c, n.Errorf("%s needs a bound, as in {max: 2}", metric)
	case len(bounds) == 2 && *c.Min > *c.Max:
		return c, n.Errorf("%s: min is above max, so no trial can meet it", metric)
	}
	return c, nil
}
