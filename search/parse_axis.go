package search

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/internal/yamldoc"
	"github.com/szsweep/szsweep/step"
)

const (
	keyStack   = "stack"
	keySubsets = "subsets"

	mostMembers = 64 // of a stack, or to take subsets of
)

// axisReader turns the YAML of one axis into an expression.
type axisReader struct {
	axis
	all     axes
	options Options
	sampler Strategy
	stepped int // values that ranges with a step have stood for
}

// read returns the options of the axis, each with its end marked.
func (r *axisReader) read(n *yamldoc.Node) (space.Expr, error) {
	e, err := r.choice(n)
	if err != nil {
		return nil, err
	}
	if r.set {
		e = tidy(e)
	}
	if r.stacks || r.optional {
		e = space.Seq{e, space.Token{Axis: r.name}}
	}
	if r.set {
		first, err := space.Build(e)
		if err != nil {
			return nil, tooIntricate(n)
		}
		if first.Edges[0].Ends() {
			return nil, n.Errorf("%s cannot be none: every trial needs at least one", r.name)
		}
	}
	return e, nil
}

func (r *axisReader) choice(n *yamldoc.Node) (space.Expr, error) {
	switch {
	case n.Kind == yamldoc.Empty:
		return nil, n.Errorf("%s has an empty value; give one, or remove it", r.name)
	case r.value.Type == step.Texts:
	case n.Kind == yamldoc.List:
		options, err := each(n, r.name, r.choice)
		return space.Either(options), err
	case n.Get(keyStack) != nil || n.Get(keySubsets) != nil:
		return r.together(n)
	}
	if r.plain() {
		return r.values(n, space.Token{Axis: r.name}, r.value)
	}
	if r.name == axisThreshold && (isRange(n) || n.IsNumber() || strings.IndexAny(n.Text, "0123456789") == 0) {
		def, _ := step.Find(r.steps, fixedThreshold)
		return r.step(def, n, map[string]*yamldoc.Node{"value": n})
	}
	return r.named(n)
}

// each reads the items of a list that must have some.
func each(list *yamldoc.Node, owner string, read func(*yamldoc.Node) (space.Expr, error)) ([]space.Expr, error) {
	if len(list.Items) == 0 {
		return nil, list.Errorf("%s has an empty list, which leaves nothing to try; fill it, or remove it", owner)
	}
	out := make([]space.Expr, len(list.Items))
	for i, item := range list.Items {
		var err error
		if out[i], err = read(item); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// together reads a stack or subsets.
func (r *axisReader) together(n *yamldoc.Node) (space.Expr, error) {
	if len(n.Fields) > 1 {
		return nil, r.crowded(n)
	}
	if !r.stacks {
		return nil, n.Errorf("%s takes one value in a trial, so it has no %s; use a list to try each", r.name, n.Fields[0].Key.Text)
	}
	if list := n.Get(keyStack); list != nil {
		members, err := r.members(keyStack, list)
		return space.Seq(members), err
	}
	n = n.Get(keySubsets)
	keys, err := n.Keys(keySubsets, "key", []string{"of", "min", "max"})
	if err != nil {
		return nil, err
	}
	if keys["of"] == nil {
		return nil, n.Errorf("subsets needs the key \"of\", as in {of: [se, plv, hills], max: 2}")
	}
	members, err := r.members("of", keys["of"])
	if err != nil {
		return nil, err
	}
	sizes := []int{1, len(members)}
	for i, name := range []string{"min", "max"} {
		if size := keys[name]; size != nil {
			value, err := size.Value(keySubsets, step.Param{Name: name, Type: step.Int, Min: float64(i), Max: mostMembers})
			if err != nil {
				return nil, err
			}
			sizes[i] = int(value.(float64))
		}
	}
	subsets := space.Subsets{Of: members, Min: sizes[0], Max: min(sizes[1], len(members))}
	if subsets.Min > subsets.Max {
		return nil, n.Errorf("subsets: min is %d, but no subset has more than %d members", subsets.Min, subsets.Max)
	}
	return subsets, nil
}

func (r *axisReader) members(key string, list *yamldoc.Node) ([]space.Expr, error) {
	if list.Kind != yamldoc.List {
		return nil, list.Errorf("%s takes a list in square brackets, not %s", key, list.Describe())
	}
	if len(list.Items) > mostMembers {
		return nil, list.Errorf("%s may have at most %d members, not %d", key, mostMembers, len(list.Items))
	}
	return each(list, key, r.choice)
}

func (r *axisReader) crowded(n *yamldoc.Node) error {
	first, second := n.Fields[0].Key, n.Fields[1].Key
	return second.Errorf("%s and %s are in one entry of %s; indent parameters under their step, and give each step its own entry of a list",
		first.Describe(), second.Describe(), r.name)
}

// named reads a step's name, alone or with parameters.
func (r *axisReader) named(n *yamldoc.Node) (space.Expr, error) {
	name, params := n, &yamldoc.Node{}
	if n.Kind == yamldoc.Map && r.bareParams(n) {
		name, params = &yamldoc.Node{Text: r.name}, n
	} else if n.Kind == yamldoc.Map {
		if len(n.Fields) == 0 {
			return nil, n.Errorf("%s has an empty value; give one, or remove it", r.name)
		}
		if len(n.Fields) > 1 {
			return nil, r.crowded(n)
		}
		name, params = n.Fields[0].Key, n.Fields[0].Value
	}
	if r.optional && strings.EqualFold(n.Text, none) {
		return space.Seq{}, nil
	}
	known, _ := yamldoc.Match(name.Text, r.stepNames())
	def, ok := step.Find(r.steps, known)
	if !ok {
		return nil, r.unknown(name)
	}
	given, err := params.Keys(def.Name, "parameter", paramNames(def))
	if err != nil {
		return nil, err
	}
	return r.step(def, name, given)
}

// bareParams reports whether a map holds the parameters of the step that is named like its axis, whose name
// need not be repeated.
func (r *axisReader) bareParams(n *yamldoc.Node) bool {
	if len(n.Fields) == 1 {
		// Some of those parameters are named like steps, which are told by their own parameters.
		value := n.Fields[0].Value
		if value.Kind == yamldoc.Empty || (value.Kind == yamldoc.Map && !isRange(value)) {
			return false
		}
	}
	def, ok := step.Find(r.steps, r.name)
	return ok && slices.ContainsFunc(def.Params, func(p step.Param) bool { return n.Get(p.Name) != nil })
}

func (r *axisReader) unknown(name *yamldoc.Node) error {
	if r.name == axisClassifier && r.options.MissingPlugin != nil {
		if hint := r.options.MissingPlugin(strings.ToLower(name.Text)); hint != "" {
			return name.Errorf("the classifier %s is a plugin that is not installed; %s", name.Describe(), hint)
		}
	}
	for _, other := range r.all {
		if _, ok := yamldoc.Match(name.Text, other.stepNames()); ok {
			return name.Errorf("%s belongs under %s, not %s", name.Describe(), other.name, r.name)
		}
	}
	known := r.stepNames()
	if r.optional && !r.set {
		known = append(known, none)
	}
	if r.stacks {
		known = append(known, keyStack, keySubsets)
	}
	if word, ok := yamldoc.Match(name.Text, known); ok {
		return name.Errorf("%s is written as in [none, stack: [a, b], subsets: {of: [a, b]}]", word)
	}
	return name.Errorf("%s has no step %s; %s", r.name, name.Describe(), yamldoc.Hint(name.Text, known))
}

// countsStages reports whether a token sets a classifier's number of stages, such as trees or rounds.
// All the counts that are listed share one fit.
func countsStages(t space.Token) bool {
	return t.Axis == axisClassifier && t.Param != "" && t.Param == builtin.Stages(t.Step)
}

// step spells a step's name and then each of its parameters. A classifier also ends the fit.
func (r *axisReader) step(def step.Def, at *yamldoc.Node, given map[string]*yamldoc.Node) (space.Expr, error) {
	seq := space.Seq{space.Token{Axis: r.name, Step: def.Name}}
	var stages space.Expr
	for _, p := range def.Params {
		token := space.Token{Axis: r.name, Step: def.Name, Param: p.Name}
		var e space.Expr
		var err error
		switch {
		case given[p.Name] != nil:
			if e, err = r.values(given[p.Name], token, p); err != nil {
				return nil, err
			}
		case p.Default == nil:
			return nil, at.Errorf("%s needs the parameter %q (%s); write %s: {%s: ...}", def.Name, p.Name, p.Help, def.Name, p.Name)
		default:
			if token.Value, err = p.Check(p.Default); err != nil {
				return nil, at.Errorf("%s declares a default that it cannot take: %v", def.Name, err)
			}
			e = token
		}
		if countsStages(token) {
			stages = e
		} else {
			seq = append(seq, e)
		}
	}
	switch {
	case stages != nil:
		seq = append(seq, aroundFit(stages))
	case r.name == axisClassifier:
		seq = append(seq, space.FitEnd)
	}
	return seq, nil
}

// aroundFit puts listed counts of stages after the end of the fit, which they share,
// and a range before it, to be sampled.
func aroundFit(stages space.Expr) space.Expr {
	if options, ok := stages.(space.Either); ok {
		return space.Either(mapped(options, aroundFit))
	}
	if _, ok := stages.(space.Token).Value.(space.Range); ok {
		return space.Seq{stages, space.FitEnd}
	}
	return space.Seq{space.FitEnd, stages}
}
