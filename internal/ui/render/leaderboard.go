package render

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// shortID is how much of a trial's id tables show. Commands take any start of an id.
const shortID = 8

// Leaderboards prints a table for each of the sweep's leaderboards that has any of the rows, which q selected.
func Leaderboards(w io.Writer, s api.Sweep, q api.Query, rows []api.Row) {
	p := boardPrinter{w: w, sweep: s, costs: q.Front, headings: map[string]bool{}}
	printed, folded, varied := false, false, false
	for _, board := range s.Boards {
		own := slices.DeleteFunc(slices.Clone(rows), func(r api.Row) bool { return r.BoardID != board.BoardID })
		if len(own) == 0 {
			continue
		}
		if printed {
			fmt.Fprintln(w)
		}
		p.print(board, own)
		printed = true
		folded = folded || q.Distinct && board.Distinct > 0 && board.Distinct < board.Trials
		varied = varied || q.Varied && (len(own) < board.Trials || !slices.IsSortedFunc(own, byRank))
	}
	var notes []string
	if slices.ContainsFunc(rows, tied) {
		notes = append(notes, "= marks a trial that these seizures cannot tell from the best.")
	}
	if meanings := explain(p.headings); meanings != "" {
		notes = append(notes, meanings)
	}
	every := fmt.Sprintf("szsweep leaderboard %s --all lists every trial by rank.", s.Name)
	if varied {
		notes = append(notes, "Each pipeline's best threshold and alarm rule come before any pipeline's others; "+every)
	} else if folded {
		notes = append(notes, "Trials that differ only in threshold or alarm rule have the same "+s.RankBy+"; "+every)
	}
	if len(notes)+len(p.key.entries) > 0 {
		fmt.Fprintln(w)
	}
	p.key.write(w)
	for _, note := range notes {
		Paragraph(w, "%s", note)
	}
}

func byRank(a, b api.Row) int { return a.Rank - b.Rank }

func tied(r api.Row) bool { return r.Tied && r.Rank > 1 }

// Title names a leaderboard for people.
func Title(id api.BoardID) string {
	if id.Subject == api.AllSubjects {
		id.Subject = "All subjects"
	}
	return id.Subject + ", " + id.Target + ", " + id.Scope
}

// boardPrinter prints the leaderboards of one output, and gathers what must be explained below them.
type boardPrinter struct {
	w     io.Writer
	sweep api.Sweep
	// costs shows what each trial's features cost.
	costs    bool
	key      key
	headings map[string]bool
}

func (p *boardPrinter) print(board api.Board, rows []api.Row) {
	Paragraph(p.w, "%s: %s", Title(board.BoardID), boardFacts(p.sweep, board, rows[0]))
	if p.sweep.Leaky {
		Paragraph(p.w, "LEAKY: shuffled folds put windows of one seizure on both sides, so these figures are too good.")
	}
	t := p.table(board, rows)
	t.Write(p.w)
	for _, c := range t {
		p.headings[c.Heading] = true
	}
	if board.Verdict != nil {
		verdict(p.w, p.sweep.RankBy, *board.Verdict)
	}
	if sentences := slices.Concat(AgainstChance(rows[0]), Cautions(rows[0])); rows[0].Rank == 1 && sentences != nil {
		Paragraph(p.w, "Rank 1: %s", strings.Join(sentences, " "))
	}
	if len(board.Importance) > 1 && board.Importance[0].Share >= 0.05 {
		var shares []string
		for _, p := range board.Importance[:min(4, len(board.Importance))] {
			if p.Share >= 0.005 {
				shares = append(shares, fmt.Sprintf("%s %.0f%%", p.Name, 100*p.Share))
			}
		}
		Paragraph(p.w, "What explains the differences: %s", strings.Join(shares, ", "))
	}
	if board.Stop != "" {
		Paragraph(p.w, "The search stopped because %s.", board.Stop)
	}
}

// boardFacts says what a leaderboard's figures rest on.
func boardFacts(s api.Sweep, board api.Board, first api.Row) string {
	facts := []string{Count(board.Seizures, "seizure")}
	if background := Background(first.Metrics); background != "" {
		facts = append(facts, background)
	}
	if board.Folds > 0 {
		facts = append(facts, Count(board.Folds, "fold"))
	}
	trials := Count(board.Trials, "trial")
	if all := s.TrialsInAllScopes(board.BoardID); all > board.Trials {
		trials = fmt.Sprintf("%d of the %d trials", board.Trials, all)
	}
	if board.Distinct > 0 && board.Distinct < board.Trials {
		trials += fmt.Sprintf(" (%d distinct)", board.Distinct)
	}
	return strings.Join(append(facts, trials), ", ")
}

// table lays some rows out within the width of the output.
func (p *boardPrinter) table(board api.Board, rows []api.Row) Table {
	lead, spent := NewTable("># ", "trial"), NewTable(">operations", ">channels")
	for _, r := range rows {
		mark := " "
		if tied(r) {
			mark = "="
		}
		lead.Add(fmt.Sprint(r.Rank, mark), r.Trial[:shortID])
		spent.Add(fmt.Sprintf("%.2g", r.Cost), r.Channels)
	}
	f, width := boardFigures(p.sweep.RankBy, board.BoardID, rows), widthOf(p.w)
	if p.costs {
		f.needed = append(f.needed, spent...)
	}
	params, numbers := varyingParameters(board.Varying, rows), slices.Concat(f.value, f.interval, f.needed)
	arranged, fits := p.key.arrange(params, width-slices.Concat(lead, numbers).width())
	if !fits {
		numbers = slices.Concat(f.value, f.needed)
		arranged, _ = p.key.arrange(params, width-slices.Concat(lead, numbers).width())
	}
	return fill(slices.Concat(lead, p.key.columns(arranged), numbers), f.optional, width)
}

func verdict(w io.Writer, metric string, v api.Verdict) {
	if c := v.Corrected; c != nil {
		how := "corrected"
		if v.Approximate {
			how = "approximately corrected"
		}
		Paragraph(w, "The winner's %s, %s for having been selected: %s (%s)",
			metric, how, Number(metric, c.Value), Interval(metric, c))
	}
	if v.Nested != nil {
		Paragraph(w, "By nested cross-validation: %s", Number(metric, *v.Nested))
	}
	if v.PValue != nil {
		Paragraph(w, "Against searches on permuted labels: p = %.3g", *v.PValue)
	}
}
