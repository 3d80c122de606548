package web

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/gc"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
)

// The limits on a request: the time to answer it, and the size of its body.
const (
	quick = 2 * time.Minute
	slow  = 30 * time.Minute
	refit = 24 * time.Hour

	smallBody    = 4 << 20
	revisionBody = 256 << 20
)

// call answers a request with a value to send as JSON, or with nil if it has written the answer itself.
type call func(w http.ResponseWriter, r *http.Request) (any, error)

func (s *server) routeAPI(mux *http.ServeMux) {
	s.route(mux, "GET /api/sweeps", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) { return s.sweeps(r.Context()) })
	s.route(mux, "GET /api/sweeps/{name}", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		return s.sweep(r.Context(), r.PathValue("name"))
	})
	s.route(mux, "GET /api/sweeps/{name}/leaderboard", slow, 0, s.leaderboard)
	s.route(mux, "GET /api/sweeps/{name}/trials/{id}", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		return s.results.Trial(r.Context(), r.PathValue("name"), r.PathValue("id"))
	})
	s.route(mux, "GET /api/sweeps/{name}/trials/{id}/scores", slow, 0, s.scores(""))
	s.route(mux, "GET /api/sweeps/{name}/compare", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		q, err := s.query(r)
		if err != nil {
			return nil, err
		}
		return s.results.Compare(r.Context(), r.PathValue("name"), q)
	})
	s.route(mux, "GET /api/sweeps/{name}/verdict", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		q, err := s.query(r)
		if err != nil {
			return nil, err
		}
		return s.results.Verdicts(r.Context(), r.PathValue("name"), q.Target)
	})
	s.route(mux, "GET /api/sweeps/{name}/reading", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		worked, err := s.Archive.Named(r.Context(), r.PathValue("name"))
		if err != nil {
			return nil, err
		}
		return worked.Reading(), nil
	})
	s.route(mux, "GET /api/workers", quick, 0, func(http.ResponseWriter, *http.Request) (any, error) { return s.workers(), nil })
	s.route(mux, "DELETE /api/sweeps/{name}", quick, 0, s.delete)
	s.route(mux, "POST /api/gc", slow, 0, s.collect)
	if s.Coordinator == nil {
		return
	}
	s.route(mux, "POST /api/sweeps", slow, revisionBody, s.submit)
	s.route(mux, "POST /api/sweeps/{name}/cancel", quick, 0, func(_ http.ResponseWriter, r *http.Request) (any, error) {
		if err := s.Coordinator.Cancel(r.Context(), r.PathValue("name")); err != nil {
			return nil, err
		}
		return s.sweep(r.Context(), r.PathValue("name"))
	})
	s.route(mux, "POST /api/sweeps/{name}/model", refit, smallBody, s.export)
	s.route(mux, "POST /api/pieces/missing", quick, smallBody, s.missingPieces)
	s.route(mux, "POST /api/pieces", slow, api.MostUpload, s.receivePieces)
}

func (s *server) route(mux *http.ServeMux, pattern string, limit time.Duration, body int64, handle call) {
	mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), limit)
		defer cancel()
		// A handler in this process has no connection to set deadlines on.
		control := http.NewResponseController(w)
		_, _ = control.SetReadDeadline(time.Now().Add(limit)), control.SetWriteDeadline(time.Now().Add(limit+time.Minute))
		r = r.WithContext(ctx)
		r.Body = http.MaxBytesReader(w, r.Body, body)
		if r.ContentLength > body {
			refuse(w, http.StatusRequestEntityTooLarge, "the request is too large; split the sweep by subjects")
		} else if value, err := handle(w, r); err != nil {
			refuse(w, s.statusOf(r, err), err.Error())
		} else if value != nil {
			answer(w, http.StatusOK, value)
		}
	})
}

func (s *server) live() map[string]api.Sweep {
	if s.Coordinator == nil {
		return nil
	}
	return s.Coordinator.Live()
}

func (s *server) workers() []queue.WorkerInfo {
	if s.Coordinator == nil {
		return []queue.WorkerInfo{}
	}
	return append([]queue.WorkerInfo{}, s.Coordinator.Workers()...)
}

// tidy drops a running sweep's leaderboards that have no row yet, and makes its lists empty rather than null.
func tidy(s api.Sweep) api.Sweep {
	s.Boards = slices.DeleteFunc(append([]api.Board{}, s.Boards...), func(b api.Board) bool { return b.Trials == 0 })
	return s
}

// sweep does not touch the store for a running sweep, so that it can say that the store is away.
func (s *server) sweep(ctx context.Context, name string) (api.Sweep, error) {
	if live, ok := s.live()[name]; ok {
		return tidy(live), nil
	}
	sweep, err := s.Archive.Sweep(ctx, name)
	return tidy(sweep), err
}

func (s *server) sweeps(ctx context.Context) ([]api.Sweep, error) {
	live := s.live()
	var all []api.Sweep
	var err error
	if s.Coordinator != nil {
		if err = s.Coordinator.Healthy(); errors.Is(err, queue.ErrUnreachable) {
			err = nil
		}
	}
	if err == nil {
		// A store that hangs must not hide the running sweeps, whose hold-ups name it.
		if len(live) > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, 4*time.Second)
			defer cancel()
		}
		all, err = s.Archive.Sweeps(ctx)
	}
	if err != nil && len(live) == 0 {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(sweep api.Sweep) bool { _, ok := live[sweep.Name]; return ok })
	all = append(append([]api.Sweep{}, all...), slices.Collect(maps.Values(live))...)
	slices.SortFunc(all, func(a, b api.Sweep) int { return cmp.Or(b.Submitted.Compare(a.Submitted), cmp.Compare(a.Name, b.Name)) })
	for i := range all {
		all[i] = tidy(all[i])
	}
	return all, nil
}

// query reads a request's query, and checks that the sweep has what it names.
func (s *server) query(r *http.Request) (api.Query, error) {
	q, err := api.ParseQuery(r.URL.Query())
	if err != nil {
		return q, err
	}
	sweep, err := s.sweep(r.Context(), r.PathValue("name"))
	if err != nil || sweep.State == api.Running || len(sweep.Boards) == 0 {
		return q, err
	}
	for i, wanted := range []string{q.Subject, q.Target, q.Scope} {
		var known []string
		for _, b := range sweep.Boards {
			if name := []string{b.Subject, b.Target, b.Scope}[i]; !slices.Contains(known, name) {
				known = append(known, name)
			}
		}
		if wanted != "" && !slices.Contains(known, wanted) {
			return q, fault.Inputf("sweep %q has no leaderboard for the %s %q; %s", sweep.Name, []string{"subject", "target", "scope"}[i], wanted, spell.Hint(wanted, known))
		}
	}
	return q, nil
}

func (s *server) leaderboard(w http.ResponseWriter, r *http.Request) (any, error) {
	q, err := s.query(r)
	if err != nil {
		return nil, err
	}
	w.Header().Set("Content-Type", "application/json")
	out, separator := bufio.NewWriter(w), "["
	err = s.Archive.Each(r.Context(), r.PathValue("name"), q, func(record *leaderboard.Record) error {
		_, _ = out.WriteString(separator) // a failed write stays in out, and Encode reports it
		separator = ","
		return json.NewEncoder(out).Encode(record.Export(q.Chance))
	})
	if separator == "[" {
		return []api.Row{}, err
	}
	_, _ = out.WriteString("]\n")
	if err != nil || out.Flush() != nil {
		panic(http.ErrAbortHandler) // the only way to take back a 200
	}
	return nil, nil
}

func (s *server) delete(_ http.ResponseWriter, r *http.Request) (any, error) {
	remove := s.Archive.Delete
	if s.Coordinator != nil {
		remove = s.Coordinator.Delete
	}
	return struct{}{}, remove(r.Context(), r.PathValue("name"))
}

func (s *server) collect(_ http.ResponseWriter, r *http.Request) (any, error) {
	keep, err := time.ParseDuration(cmp.Or(r.URL.Query().Get("keep"), "24h"))
	if err != nil || keep < 0 {
		return nil, fault.Inputf("keep must be a duration such as 24h")
	}
	return gc.Collect(r.Context(), s.Archive.Store, keep, r.URL.Query().Get("dry_run") == "true")
}

func (s *server) export(w http.ResponseWriter, r *http.Request) (any, error) {
	var req api.Export
	if err := decode(r, &req); err != nil {
		return nil, err
	}
	file, err := s.Coordinator.Export(r.Context(), r.PathValue("name"), req)
	if err != nil {
		return nil, err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	_ = file.Write(w) // the client has gone
	return nil, nil
}
