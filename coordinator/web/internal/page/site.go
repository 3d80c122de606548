package page

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/results"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// View makes the pages of one sweep, for one request.
type View struct {
	Archive *archive.Archive
	Results *results.Reader
	Sweep   api.Sweep
	// Query is the request's, with a leaderboard that the sweep has, or part of one's name.
	Query api.Query
	// Values are all of the request's parameters, and Trial the trial that its path names.
	Values url.Values
	Trial  string
	// Version is the program's.
	Version string

	// report is set while the report is made, which has no links to pages.
	report bool
}

// simulatedPrefix starts the name of every subject that szsweep simulates.
const simulatedPrefix = "sim_"

func simulated(s api.Sweep, subject string) bool {
	if subject == "" || subject == api.AllSubjects {
		return slices.ContainsFunc(s.Boards, func(b api.Board) bool { return strings.HasPrefix(b.Subject, simulatedPrefix) })
	}
	return strings.HasPrefix(subject, simulatedPrefix)
}

// stamp is the warning that goes with a subject's figures; "" is any subject.
func stamp(s api.Sweep, subject string) string {
	var warnings []string
	if simulated(s, subject) {
		warnings = append(warnings, "simulated data")
	}
	if s.Leaky {
		warnings = append(warnings, "leaky folds")
	}
	return strings.Join(warnings, ", ")
}

func sweepPath(name string) string { return "/sweeps/" + api.Escape(name) }

// address returns that of one of the sweep's pages, or "" in the report.
func (v *View) address(rest string, values url.Values) string {
	switch {
	case v.report:
		return ""
	case len(values) == 0:
		return sweepPath(v.Sweep.Name) + rest
	}
	return sweepPath(v.Sweep.Name) + rest + "?" + values.Encode()
}

func boardValues(id api.BoardID) url.Values { return api.Query{BoardID: id}.Values() }

func (v *View) trialAddress(id api.BoardID, trial string) string {
	return v.address("/trials/"+trial, boardValues(id))
}

func (v *View) figures(id api.BoardID) figure.Set {
	return figure.Set{Metric: v.Sweep.RankBy, Stamp: stamp(v.Sweep, id.Subject), TrialLink: func(subject, trial string) string {
		return v.trialAddress(api.BoardID{Subject: cmp.Or(subject, id.Subject), Target: id.Target, Scope: id.Scope}, trial)
	}}
}

// page frames sections. tab names the tab that it belongs to.
func (v *View) page(tab, title string, sections ...section) *Page {
	s, board := v.Sweep, boardValues(v.Query.BoardID)
	p := &Page{Title: title + " · " + s.Name, Sweep: link{Text: s.Name, Href: v.address("", nil)}, Sections: sections, Footer: "szsweep " + v.Version}
	for _, t := range []link{
		{Text: "Overview", Href: v.address("", nil)},
		{Text: "Leaderboard", Href: v.address("/leaderboard", board)},
		{Text: "Overlay", Href: v.address("/overlay", board)},
		{Text: "What matters", Href: v.address("/matters", board)},
		{Text: "Scopes", Href: v.address("/scopes", nil)},
		{Text: "Methods", Href: v.address("/methods", nil)},
		{Text: "Report", Href: v.address("/report", nil)},
	} {
		t.Current = t.Text == tab
		p.Tabs = append(p.Tabs, t)
	}
	if simulated(s, "") {
		p.Banners = append(p.Banners, "Simulated data: subjects whose names start with "+simulatedPrefix+" are not real brains.")
	}
	if s.Leaky {
		p.Banners = append(p.Banners, "Leaky folds: shuffling puts windows of one seizure on both sides, so these figures are too good.")
	}
	return p
}

// nearest returns the place of the leaderboard that is most like the one asked for. There is at least one.
func nearest(ids []api.BoardID, want api.BoardID) int {
	best, most := 0, 0
	for i, id := range ids {
		likeness := 0
		for _, same := range []bool{id.Subject == want.Subject, id.Target == want.Target, id.Scope == want.Scope} {
			if likeness *= 2; same {
				likeness++
			}
		}
		if likeness > most {
			best, most = i, likeness
		}
	}
	return best
}

// board returns the leaderboard that the request is about, and the controls that choose another.
// The sweep has at least one.
func (v *View) board() (api.Board, *form) {
	var ids []api.BoardID
	boards := v.boards()
	for _, b := range boards {
		ids = append(ids, b.BoardID)
	}
	b := boards[nearest(ids, v.Query.BoardID)]
	v.Query.BoardID = b.BoardID
	return b, chooser(ids, b.BoardID)
}

func chooser(ids []api.BoardID, current api.BoardID) *form {
	f := &form{Hidden: map[string]string{}}
	for i, name := range []string{"subject", "target", "scope"} {
		part := func(id api.BoardID) string { return []string{id.Subject, id.Target, id.Scope}[i] }
		c := choice{Name: name, Label: figure.Capital(name)}
		for _, id := range ids {
			if !slices.ContainsFunc(c.Options, func(l link) bool { return l.Href == part(id) }) {
				c.Options = append(c.Options, link{figure.Subject(part(id)), part(id), part(id) == part(current)})
			}
		}
		if at := slices.IndexFunc(c.Options, func(l link) bool { return l.Href == api.AllSubjects }); at > 0 {
			c.Options = slices.Concat(c.Options[at:at+1], c.Options[:at], c.Options[at+1:])
		}
		if len(c.Options) > 1 {
			f.Choices = append(f.Choices, c)
		}
	}
	return f
}

// empty is what a page shows of a sweep with no leaderboard.
func (v *View) empty(tab string) *Page {
	s := section{ID: "rows", Title: tab, Live: v.running(), Text: []string{"This sweep has no results. Its overview says why."}}
	if s.Live {
		s.Text = []string{"No trial has finished yet."}
	}
	return v.page(tab, tab, s)
}

func (v *View) running() bool { return v.Sweep.State == api.Running && !v.report }

// unfinished says that a page shows part of a sweep.
func (v *View) unfinished() []string {
	if v.Sweep.State == api.Done {
		return nil
	}
	return []string{"The sweep is " + v.Sweep.State + ", at " + percent(v.Sweep.Progress) + ": these are its results so far."}
}

func (v *View) number(value float64) string { return render.Number(v.Sweep.RankBy, value) }

func (v *View) interval(e *api.Estimate) string {
	switch {
	case e == nil:
		return ""
	case e.Low < 0:
		return v.number(e.Low) + " to " + v.number(e.High)
	}
	return v.number(e.Low) + "–" + v.number(e.High)
}

// leading asks for the first n rows of some leaderboards, with each pipeline's best threshold and alarm rule before its
// others. That order costs two sorts, so it is asked for only where it can differ from the ranks.
func (v *View) leading(id api.BoardID, n int) api.Query {
	decision := func(name string) bool { return slices.Contains(leaderboard.Decisions, name) }
	varied := slices.ContainsFunc(v.Sweep.Boards, func(b api.Board) bool {
		return b.Subject == id.Subject && (b.Varying == nil || slices.ContainsFunc(b.Varying, decision))
	})
	return api.Query{BoardID: id, Distinct: true, Varied: varied, Top: n}
}

// absent turns the failure to read something that a page can do without into a sentence.
// A request that has ended stays an error.
func absent(ctx context.Context, what string, err error) ([]string, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if fault.IsInput(err) || strings.Contains(err.Error(), "again") {
		return []string{what + " cannot be shown: " + err.Error() + "."}, nil
	}
	return []string{what + " cannot be shown: " + err.Error() + ". Running the sweep again makes what is missing."}, nil
}
