package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// doubt is the warnings of one kind, which differ in their files and numbers.
type doubt struct {
	gravity  int
	warnings []string
}

// gravePhrases mark warnings that the figures may be too good, and then those that labels or subjects may be missing.
// A sweep stores its warnings as plain text, so that is all there is to go by.
var gravePhrases = [][]string{
	{"label away", "given away", "too good", "duplicates:", "run the sweep again"},
	{"skipped", "unlabelled", "to be seizures", "no seizure", "for seizures", "not used", "two labels"},
}

func gravity(warning string) int {
	for i, phrases := range gravePhrases {
		if slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(warning, phrase) }) {
			return len(gravePhrases) - i
		}
	}
	return 0
}

// kindOf returns the first plain words after the files or the subject that a warning names.
func kindOf(warning string) string {
	parts := strings.SplitN(warning, ": ", 3)
	words := slices.DeleteFunc(strings.Fields(parts[min(1, len(parts)-1)]), func(word string) bool {
		return strings.Trim(word, "abcdefghijklmnopqrstuvwxyz,;") != ""
	})
	return strings.Join(words[:min(4, len(words))], " ")
}

// groupDoubts gathers warnings by kind, the gravest first, so that a hundred of one kind do not hide one of another.
func groupDoubts(warnings []string) []doubt {
	var doubts []doubt
	index := map[string]int{}
	for _, w := range warnings {
		key := fmt.Sprint(gravity(w), kindOf(w))
		if _, seen := index[key]; !seen {
			index[key] = len(doubts)
			doubts = append(doubts, doubt{gravity: gravity(w)})
		}
		doubts[index[key]].warnings = append(doubts[index[key]].warnings, w)
	}
	slices.SortStableFunc(doubts, func(a, b doubt) int { return cmp.Compare(b.gravity, a.gravity) })
	return doubts
}

// skipped describes the trials that could not apply. With whole set, it has only the subjects that they left with none.
func (v *View) skipped(whole bool) (warnings []string) {
	for _, t := range v.Sweep.Skipped {
		hasTrials := slices.ContainsFunc(v.Sweep.Boards, func(b api.Board) bool { return b.Subject == t.Subject })
		if !whole || !hasTrials {
			warnings = append(warnings, render.Trouble(t, "skipped"))
		}
	}
	return warnings
}

// chiefDoubts gives one warning of each of the first kinds. It is nil if there is no warning.
func (v *View) chiefDoubts() *callout {
	const mostKinds = 3
	warnings := slices.Concat(v.Sweep.Warnings, v.skipped(true))
	if len(warnings) == 0 {
		return nil
	}
	c, doubts := &callout{Title: "Doubts"}, groupDoubts(warnings)
	for _, d := range doubts[:min(len(doubts), mostKinds)] {
		text := d.warnings[0]
		if len(d.warnings) > 1 {
			text += fmt.Sprintf(" (and %d like it)", len(d.warnings)-1)
		}
		c.List = append(c.List, text)
	}
	if all := len(v.Sweep.Warnings) + len(v.Sweep.Skipped); all > len(c.List) {
		c.More = link{Text: "All " + render.Count(all, "warning"), Href: "#warnings"}
	}
	return c
}

// warnings lists the warnings, kind by kind.
func (v *View) warnings() section {
	const mostOfAKind = 50
	s := section{ID: "warnings", Live: v.running()}
	for _, d := range groupDoubts(slices.Concat(v.Sweep.Warnings, v.skipped(false))) {
		s.Title = "Warnings"
		s.List = append(s.List, some(d.warnings, mostOfAKind)...)
	}
	return s
}
