package events

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// kinds decides which rows of a table are seizures. Where no column says, all are.
type kinds struct {
	*table
	kind    []int // the columns of kinds; a later one speaks where those before it are blank
	flags   []int
	notes   []int // the other columns of text, which can contradict the rest
	binary  bool  // the kinds are 0 and 1, or yes and no
	ticked  map[int]bool
	comment bool // the kinds are in a column of free comments
	typed   bool // the kinds are types of seizure, so that an unknown one is a seizure too
	texts   tally
}

// ParseFlag reads a cell that says yes or no.
func ParseFlag(cell string) (yes, ok bool) {
	if v, isNumber := text.Decimal(cell); isNumber {
		return v == 1, v == 1 || v == 0 || v == -1
	}
	switch strings.ToLower(cell) {
	case "true", "t", "yes", "y", "x", "✓", "✔", "wahr", "vrai", "ja", "oui", "si", "sí":
		return true, true
	case "false", "f", "no", "n", "falsch", "faux", "nein", "non":
		return false, true
	}
	return false, false
}

func isFlag(cell string) bool { _, ok := ParseFlag(cell); return ok }
func isNo(cell string) bool   { yes, ok := ParseFlag(cell); return ok && !yes }
func isYes(cell string) bool  { yes, _ := ParseFlag(cell); return yes }

func isWhole(cell string) bool {
	v, ok := text.Decimal(cell)
	return ok && v == math.Trunc(v)
}

func hasLetters(cell string) bool { return strings.ContainsFunc(cell, unicode.IsLetter) || cell == "?" }

func (t *table) findKinds() (*kinds, error) {
	k := &kinds{table: t, ticked: map[int]bool{}}
	if err := k.findFlags(); err != nil {
		return nil, err
	}
	if err := k.findKindColumns(); err != nil {
		return nil, err
	}
	for i, title := range t.header {
		switch {
		case t.roles[i] != "":
		case rankAs(roleHarmless, title) >= 0, title == "" && t.counts(i) && len(t.body) > 2, title == "#", !t.filled(i):
			t.roles[i] = roleHarmless
		case len(k.kind)+len(k.flags) == 0 && t.every(i, isFlag) && t.some(i, isYes) && t.some(i, isNo) &&
			(title != "" || i > 0 || !t.counts(i)):
			return nil, t.sheet.Errorf(t.line, "%s says yes or no, and may say which rows are seizures; give %s if it "+
				"does, or %s%s", t.title(i), t.setting(roleFlag, i), t.setting("ignore", i), inColumns)
		case t.some(i, hasLetters):
			if err := k.checkNotes(i); err != nil {
				return nil, err
			}
			if k.notes = append(k.notes, i); rankAs(roleNote, title) >= 0 {
				t.roles[i] = roleNote
			}
		}
	}
	t.log.Explicit = t.log.Explicit || len(k.flags) > 0 ||
		len(k.kind) > 0 && (k.binary || k.typed || t.some(k.kind[0], k.namesSeizure))
	return k, nil
}

// checkNotes doubts a column whose texts name other events, in a log with nothing else to say what its rows are.
// "Grooming" may be what the row is, or what the animal did as its seizure began.
func (k *kinds) checkNotes(column int) error {
	isEvent := func(cell string) bool { return k.meaningOf(cell).event }
	if len(k.kind)+len(k.flags) > 0 || !k.some(column, isEvent) {
		return nil
	}
	var texts tally
	plain := false
	for _, row := range k.body {
		if cell := row.Cell(column); isEvent(cell) {
			texts.add(Text{Text: cell, Count: 1})
		} else {
			plain = plain || !k.meaningOf(cell).denies
		}
	}
	question := fmt.Sprintf("%s has %s; give %s if it says what the rows are, or %s if they are seizures%s",
		k.title(column), ListTexts(texts.texts), k.setting(roleKind, column), k.setting("ignore", column), inColumns)
	if !plain {
		return k.sheet.Errorf(k.line, "no row is clearly a seizure: %s", question)
	}
	k.log.doubt("rows with these notes are taken for seizures: %s", question)
	return nil
}

func (k *kinds) namesSeizure(cell string) bool {
	return k.meaningOf(cell).isSeizure() || k.meaningOf(cell).verdict == Doubtful
}

func (k *kinds) findFlags() error {
	for _, role := range []string{roleFlag, roleExcluded} {
		if role == roleFlag && k.column(role) >= 0 {
			continue
		}
		for _, i := range k.candidates(role) {
			numbers := k.every(i, text.IsNumber) && !k.every(i, isFlag)
			switch {
			case numbers && !k.counts(i) && (k.some(i, isNo) || !k.every(i, isWhole)):
				return k.sheet.Errorf(k.line, "%s holds other numbers than 0 and 1, and may or may not say which rows are "+
					"seizures; give %s with --seizure for each value that is one, or %s%s",
					k.title(i), k.setting(roleKind, i), k.setting("ignore", i), inColumns)
			case !numbers && k.some(i, isFlag), !k.filled(i) && strings.HasPrefix(text.Key(k.header[i]), "is"):
				k.roles[i] = role
			}
		}
	}
	for i, role := range k.roles {
		if role == roleFlag || role == roleExcluded {
			k.flags, k.ticked[i] = append(k.flags, i), k.filled(i) && !k.some(i, isNo) && !k.some(i, text.IsNumber)
		}
	}
	return nil
}

// findKindColumns takes the column that names seizures, whatever it is called, and else the one called like a kind.
func (k *kinds) findKindColumns() error {
	if at := k.column(roleKind); at >= 0 {
		k.kind = []int{at}
	} else {
		named := slices.DeleteFunc(k.candidates(roleKind), func(i int) bool { return !k.filled(i) })
		if len(named) > 1 && sameName(k.header[named[0]], k.header[named[1]]) {
			return k.sheet.Errorf(k.line, "two columns are called %q; rename or remove one", k.header[named[0]])
		}
		k.kind = k.orderKinds(named)
	}
	if len(k.kind) == 0 {
		// An empty column of kinds still promises that the rows say what they are.
		if blank := k.candidates(roleKind); len(blank) > 0 && len(k.flags) == 0 &&
			slices.Contains(roleNames[roleKind][:4], text.Key(k.header[blank[0]])) {
			k.kind = blank[:1]
		} else {
			return nil
		}
	}
	first := k.kind[0]
	k.roles[first], k.binary = roleKind, k.every(first, isFlag)
	k.comment = rankAs(roleNote, k.header[first]) >= 0 && k.Columns[roleKind] == ""
	k.typed = NamesSeizures(k.header[first]) && rankAs(roleKind, k.header[first]) >= 0
	if k.kind = k.kind[:min(len(k.kind), 2)]; len(k.kind) > 1 {
		if slices.ContainsFunc(k.body, func(row sheet.Row) bool { return text.Missing(row.Cell(first)) }) {
			k.roles[k.kind[1]] = roleKind
		} else {
			k.kind = k.kind[:1]
		}
	}
	return nil
}

// orderKinds puts first the column that tells seizures from other events.
func (k *kinds) orderKinds(named []int) []int {
	first := slices.IndexFunc(named, func(i int) bool { return k.some(i, k.namesSeizure) })
	if first >= 0 {
		return slices.Concat(named[first:first+1], named[:first], named[first+1:])
	}
	for i, role := range k.roles {
		isBare := func(cell string) bool { m := k.meaningOf(cell); return m.bare && !m.implied }
		if role == "" && len(k.flags) == 0 && k.some(i, isBare) {
			return append([]int{i}, named...)
		}
	}
	if len(k.flags) > 0 {
		return nil
	}
	return named
}

// cell returns the text that gives a row's kind.
func (k *kinds) cell(row sheet.Row) string {
	for _, i := range k.kind {
		if !text.Missing(row.Cell(i)) {
			return row.Cell(i)
		}
	}
	if len(k.kind) == 0 {
		return ""
	}
	return row.Cell(k.kind[0])
}

// judgeRow returns the verdict on a row and the text that decided it, and counts that text.
func (k *kinds) judgeRow(row sheet.Row) (string, Verdict, error) {
	said, m := "", meaning{verdict: Seizure}
	if len(k.kind) > 0 {
		if said = k.cell(row); said == "" && len(k.flags) == 0 && !k.typed {
			return "", "", k.sheet.Errorf(row.Line, "the event has no type; fill in %s, with sz for a seizure, or give "+
				"%s if every row is one%s", k.title(k.kind[0]), k.setting("ignore", k.kind[0]), inColumns)
		}
		m = k.kindOf(said)
	}
	for _, i := range k.flags {
		cell := row.Cell(i)
		yes, ok := ParseFlag(cell)
		if stated := k.Stated(cell); stated != "" && !ok {
			yes, ok = (stated == Seizure) == (k.roles[i] == roleFlag), true
		}
		switch blank := cell == "" && (k.ticked[i] || k.roles[i] == roleExcluded); {
		case m.verdict == Other:
		case !ok && !blank:
			return "", "", k.sheet.Errorf(row.Line, "%s holds %.40q, which is neither yes nor no; write 1 or 0, or give %s%s",
				k.title(i), cell, k.setting("ignore", i), inColumns)
		case yes != (k.roles[i] == roleFlag):
			said, m = k.header[i]+" = "+cell, meaning{verdict: Other}
		case said == "" || m.verdict == Unknown && NamesSeizures(k.header[i]):
			said, m = k.header[i]+" = "+cell, meaning{verdict: Seizure}
		}
	}
	for _, i := range k.notes {
		if cell := row.Cell(i); hasLetters(cell) && m.isSeizure() {
			said, m = k.heed(cell, said, m)
		}
	}
	if said != "" {
		k.texts.add(Text{said, 1, m.verdict, m.implied})
	}
	return said, m.verdict, nil
}

func (k *kinds) kindOf(cell string) meaning {
	m := k.meaningOf(cell)
	switch {
	case m.verdict != Unknown:
	case k.binary && isYes(cell):
		m.verdict = Seizure
	case isNo(cell), text.Key(cell) == "none", text.Key(cell) == "null":
		m.verdict = Other
	case k.typed, cell == "":
		m.verdict = Seizure
	case len(k.Seizures) > 0:
	case k.comment, isYes(cell):
		m.verdict = Doubtful
	}
	if k.typed || k.Stated(cell) != "" {
		m.implied = false
	}
	return m
}

// heed lets a note overrule a row that is a seizure for want of a kind, and doubt one that is called a seizure.
func (k *kinds) heed(note, said string, m meaning) (string, meaning) {
	n := k.meaningOf(note)
	switch stated := k.Stated(note); {
	case stated == Seizure:
	case stated == Other, n.denies && said == "":
		return note, meaning{verdict: Other}
	case n.denies && !n.hedges, said == "" && (n.hedges || n.verdict == Doubtful):
		return note, meaning{verdict: Doubtful}
	}
	return said, m
}

// checkUnknown refuses a log that is called one of seizures, and in which no text is known for one.
func (k *kinds) checkUnknown() error {
	unknown := slices.DeleteFunc(slices.Clone(k.log.Texts), func(t Text) bool { return t.Verdict != Unknown })
	onset := k.column(roleOnset)
	if len(unknown) == 0 || len(k.log.rows) > 0 || len(k.Seizures) > 0 ||
		!NamesSeizures(filepath.Base(k.log.Name)) && !NamesSeizures(k.header[onset]) {
		return nil
	}
	return k.log.errorf(0, "this is called a log of seizures, but none of the texts in %s is known for one: %s; say "+
		"which are with %s, or give %s if every row is one",
		k.title(k.kind[0]), ListTexts(unknown), setTexts, k.setting("ignore", k.kind[0]))
}
