package web

import (
	"cmp"
	"mime"
	"net/http"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// scores streams a trial's held-out scores as a file, in the given format or else in the one that the request names.
func (s *server) scores(format string) call {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		q, err := s.query(r)
		if err != nil {
			return nil, err
		}
		name, id := r.PathValue("name"), r.PathValue("id")
		format := cmp.Or(format, r.URL.Query().Get("format"), "json")
		file := &attachment{w: w, name: name + "-" + id + "-scores." + format, kind: "application/json"}
		write := render.ScoresJSON
		switch format {
		case "csv":
			write, file.kind = render.ScoresCSV, "text/csv; charset=utf-8"
		case "json":
		default:
			return nil, fault.Inputf("format must be csv or json, not %.40q", format)
		}
		err = write(file, func(visit func(api.Score) error) error {
			return s.results.Scores(r.Context(), name, id, q.BoardID, visit)
		})
		if err != nil && file.begun {
			s.Log.Warn("the scores were cut short", "sweep", name, "trial", id, "error", err)
			panic(http.ErrAbortHandler) // This is the only way to take back a 200.
		}
		return nil, err
	}
}

// attachment sends a file's headers with its first byte, so that a request can be refused until then.
type attachment struct {
	w          http.ResponseWriter
	name, kind string
	begun      bool
}

func (a *attachment) Write(data []byte) (int, error) {
	if !a.begun {
		a.begun = true
		a.w.Header().Set("Content-Type", a.kind)
		a.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.name}))
	}
	return a.w.Write(data)
}
