package render

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// parameter is one axis of the space, with its label in each row of a table.
type parameter struct {
	name   string
	labels []string
	// lettered replaces the labels by the letters of a key. A parameter with a merged heading shares the column of that
	// name with others, and is always lettered.
	lettered bool
	merged   string
}

// varyingParameters returns those of the named parameters that are worth a column, and any other that differs
// between the rows.
func varyingParameters(names []string, rows []api.Row) (all []parameter) {
	for _, name := range leaderboard.Params {
		p := parameter{name: name}
		for _, r := range rows {
			p.labels = append(p.labels, r.Params[name])
		}
		differs := slices.ContainsFunc(p.labels, func(label string) bool { return label != p.labels[0] })
		repeatsWindow := name == "step" &&
			!slices.ContainsFunc(rows, func(r api.Row) bool { return r.Params["step"] != r.Params["window"] })
		if (differs || slices.Contains(names, name)) && !repeatsWindow {
			all = append(all, p)
		}
	}
	return all
}

// spelled returns the parameter's column in full. Where all rows have the same step, its name moves to the heading.
func (p parameter) spelled() Column {
	c := Column{Heading: p.name}
	step, _, _ := strings.Cut(p.labels[0], "(")
	oneStep := !slices.ContainsFunc(p.labels, func(label string) bool {
		return !strings.HasPrefix(label, step+"(") || strings.Count(label, "(") > 1 || !strings.HasSuffix(label, ")")
	})
	for _, label := range p.labels {
		if oneStep {
			c.Heading, label = step, label[len(step)+1:len(label)-1]
		}
		c.Cells = append(c.Cells, cmp.Or(label, unset))
	}
	return c
}

// unset stands for a parameter that a trial does not have.
const unset = "-"

// key gives a letter to each label that is too long for its table. One key serves all the tables of an output, so a
// letter keeps its meaning. An entry is a parameter's name and a label.
type key struct{ entries []string }

func (k *key) letter(name, label string) string {
	i := slices.Index(k.entries, name+" "+label)
	if i < 0 {
		i, k.entries = len(k.entries), append(slices.Clip(k.entries), name+" "+label)
	}
	return letters(i)
}

// letters counts A to Z, and then AA, AB and so on.
func letters(n int) string {
	if n < 26 {
		return string(rune('A' + n))
	}
	return letters(n/26-1) + letters(n%26)
}

func (k *key) write(w io.Writer) {
	for i, entry := range k.entries {
		Paragraph(w, "  %s: %s", letters(i), entry)
	}
}

// columns returns the table of the parameters, and adds the letters that it uses to the key.
func (k *key) columns(params []parameter) (t Table) {
	for _, p := range params {
		if !p.lettered {
			t = append(t, p.spelled())
			continue
		}
		heading := cmp.Or(p.merged, p.name)
		at := slices.IndexFunc(t, func(c Column) bool { return c.Heading == heading })
		if at < 0 {
			at, t = len(t), append(t, Column{Heading: heading, Cells: slices.Repeat([]string{unset}, len(p.labels))})
		}
		for i, label := range p.labels {
			switch cell := &t[at].Cells[i]; {
			case label == "" || label == "none" && p.merged != "":
			case label == "none":
				*cell = label
			default:
				*cell = strings.TrimPrefix(*cell+" "+k.letter(p.name, label), unset+" ")
			}
		}
	}
	return t
}

// arrange decides how parameters are shown in so many columns of text, and reports whether they fit. It cuts no label
// and no heading. The widest labels become letters first. If that is not enough, a pipeline's letters share one column,
// and then those of its threshold and alarm rule share another. It adds nothing to the key.
func (k *key) arrange(params []parameter, room int) (arranged []parameter, fits bool) {
	for merges := range 3 {
		arranged = slices.Clone(params)
		for i := range arranged {
			p := &arranged[i]
			if decision := slices.Contains(leaderboard.Decisions, p.name); !decision && merges > 0 {
				p.lettered, p.merged = true, "pipeline"
			} else if decision && merges > 1 {
				p.lettered, p.merged = true, "decision"
			}
		}
		for more := true; more; more = letterWidest(arranged) {
			if scratch := *k; scratch.columns(arranged).width()+len(gap) <= room {
				return arranged, true
			}
		}
	}
	return arranged, false
}

// letterWidest gives letters to the parameter for which that saves most, and reports false if it would save nothing.
func letterWidest(params []parameter) bool {
	widest, most := -1, 0
	for i, p := range params {
		if saved := p.spelled().width() - len(p.name); !p.lettered && saved > most {
			widest, most = i, saved
		}
	}
	if widest >= 0 {
		params[widest].lettered = true
	}
	return widest >= 0
}

// Pipeline describes a trial by its features, its classifier and those of the named parameters that it sets.
func Pipeline(params map[string]string, names []string) string {
	var labels []string
	for _, name := range leaderboard.Params {
		switch label := params[name]; {
		case label == "", label == "none", name == "scope", name == "step" && label == params["window"]:
		case name == "features", name == "classifier":
			labels = append(labels, label)
		case slices.Contains(names, name):
			labels = append(labels, name+" "+label)
		}
	}
	return strings.Join(labels, ", ")
}
