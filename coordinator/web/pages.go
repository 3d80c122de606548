package web

import (
	"context"
	"io"
	"net/http"

	"github.com/szsweep/szsweep/coordinator/web/internal/page"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// builder makes one of a sweep's pages.
type builder func(*page.View, context.Context) (*page.Page, error)

func (s *server) routePages(mux *http.ServeMux) {
	s.route(mux, "GET /{$}", quick, 0, s.explaining(func(w http.ResponseWriter, r *http.Request) (any, error) {
		sweeps, err := s.sweeps(r.Context())
		if err != nil {
			return nil, err
		}
		var workers []queue.WorkerInfo
		if s.Coordinator != nil {
			workers = s.workers()
		}
		show(w, http.StatusOK, page.Sweeps(sweeps, workers, s.Version))
		return nil, nil
	}))
	for rest, handle := range map[string]call{
		"":                         s.page((*page.View).Overview),
		"/leaderboard":             s.page((*page.View).Leaderboard),
		"/overlay":                 s.page((*page.View).Overlay),
		"/matters":                 s.page((*page.View).Matters),
		"/scopes":                  s.page((*page.View).Scopes),
		"/methods":                 s.page((*page.View).Methods),
		"/trials/{id}":             s.page((*page.View).OneTrial),
		"/trials/{id}/eeg":         s.page((*page.View).EEG),
		"/trials/{id}/scores.csv":  s.scores("csv"),
		"/trials/{id}/scores.json": s.scores("json"),
		"/report":                  s.page((*page.View).Report),
		"/leaderboard.csv":         s.download(".csv", "text/csv; charset=utf-8", render.RowsCSV),
		"/leaderboard.json":        s.download(".json", "application/json", render.RowsJSON),
	} {
		s.route(mux, "GET /sweeps/{name}"+rest, slow, 0, s.explaining(handle))
	}
	s.route(mux, "GET /api/sweeps/{name}/report", slow, 0, s.page((*page.View).Report))
}

// explaining answers with a page, rather than JSON, when a call fails.
func (s *server) explaining(handle call) call {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		if _, err := handle(w, r); err != nil {
			status := s.statusOf(r, err)
			show(w, status, page.Problem(http.StatusText(status), err.Error()))
		}
		return nil, nil
	}
}

func (s *server) page(build builder) call {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		v := &page.View{Archive: s.Archive, Results: s.results, Values: r.URL.Query(),
			Trial: r.PathValue("id"), Version: s.Version}
		var err error
		if v.Query, err = s.query(r); err != nil {
			return nil, err
		}
		if v.Sweep, err = s.sweep(r.Context(), r.PathValue("name")); err != nil {
			return nil, err
		}
		p, err := build(v, r.Context())
		if err == nil {
			show(w, http.StatusOK, p)
		}
		return nil, err
	}
}

func show(w http.ResponseWriter, status int, p *page.Page) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", page.Policy()+"; frame-ancestors 'none'")
	w.Header().Set("Cross-Origin-Opener-Policy", "same-origin")
	w.Header().Set("Referrer-Policy", "no-referrer")
	if w.WriteHeader(status); p.Write(w) != nil {
		panic(http.ErrAbortHandler)
	}
}

// download sends the rows of a query as a file.
func (s *server) download(extension, kind string, write func(io.Writer, render.Rows) error) call {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		name := r.PathValue("name")
		q, err := s.query(r)
		if err == nil {
			_, err = s.Archive.Count(r.Context(), name, q) // a bad query fails here, before the file begins
		}
		if err != nil {
			return nil, err
		}
		if write(&attachment{w: w, name: name + extension, kind: kind}, func(visit func(api.Row) error) error {
			return s.Archive.Each(r.Context(), name, q, func(record *leaderboard.Record) error {
				return visit(record.Export(q.Chance))
			})
		}) != nil {
			panic(http.ErrAbortHandler) // the only way to take back a 200
		}
		return nil, nil
	}
}
