// Package web serves a coordinator's JSON API and its pages. Without a coordinator it serves what a store holds.
//
// It serves the szsweep command: its configuration is made of that program's internal types.
package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"

	"github.com/szsweep/szsweep/coordinator"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/results"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/caller"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Config is what a handler serves.
type Config struct {
	Archive *archive.Archive
	// Coordinator is nil where sweeps can only be read.
	Coordinator *coordinator.Coordinator
	// Token, if set, is required of every request but /healthz. Without one, only requests addressed
	// to this machine by a loopback name are served, and only to its own user if the server watches its callers.
	Token string
	// Metrics, if set, serves /metrics.
	Metrics http.Handler
	// Version is the program's, for reports.
	Version string
	Log     *slog.Logger
}

type server struct {
	Config
	results *results.Reader
}

// New returns the handler of every route.
func New(cfg Config) http.Handler {
	s := &server{cfg, results.NewReader(cfg.Archive)}
	mux := http.NewServeMux()
	s.routeAPI(mux)
	s.routePages(mux)
	if cfg.Metrics != nil {
		mux.Handle("GET /metrics", cfg.Metrics)
	}
	healthy := func() error { return nil }
	if cfg.Coordinator != nil {
		healthy = cfg.Coordinator.Healthy
	}
	return guard(cfg.Token, healthy, mux)
}

// Probes returns a handler of only /healthz and /metrics, for a worker. token is as in [Config].
func Probes(token string, healthy func() error, metrics http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", metrics)
	return guard(token, healthy, mux)
}

// guard answers /healthz, and passes on the other requests that are allowed.
func guard(token string, healthy func() error, next http.Handler) http.Handler {
	sameSite := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case r.URL.Path == "/healthz" && healthy() != nil: // it needs no token, so it does not say why
			refuse(w, http.StatusServiceUnavailable, "not ready; szsweep status says why")
		case r.URL.Path == "/healthz":
			answer(w, http.StatusOK, map[string]string{"status": "ok"})
		case token == "" && !loopback(r.Host):
			refuse(w, http.StatusForbidden, "without a token, this server answers only to localhost or a loopback address")
		case token == "" && caller.Verdict(r.Context()) != nil:
			refuse(w, http.StatusForbidden, "without a token, this server answers only to the user who started it: "+
				caller.Verdict(r.Context()).Error()+"; to share it, start it with SZSWEEP_TOKEN set")
		case token != "" && !authorized(r, token):
			w.Header().Set("WWW-Authenticate", `Basic realm="szsweep: any name, and the token as password"`)
			refuse(w, http.StatusUnauthorized, "the token is missing or wrong; set SZSWEEP_TOKEN to the coordinator's")
		case sameSite.Check(r) != nil:
			refuse(w, http.StatusForbidden, "a page of another site cannot make this request")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// loopback reports whether a Host header names this machine. Any other name may be one that a
// web page has pointed here, to read what is served without a token.
func loopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

// authorized accepts the token as a bearer token, or as the password that a browser asks for.
func authorized(r *http.Request, token string) bool {
	given, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !ok {
		_, given, _ = r.BasicAuth()
	}
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client has gone
}

func refuse(w http.ResponseWriter, status int, message string) {
	answer(w, status, api.Problem{Error: message})
}

// statusOf returns the HTTP status for an error, and logs one that is not the caller's doing.
func (s *server) statusOf(r *http.Request, err error) int {
	switch {
	case errors.Is(err, history.ErrNoSweep):
		return http.StatusNotFound
	case errors.As(err, new(*http.MaxBytesError)):
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, store.ErrRefused) && s.Coordinator != nil: // It is not the caller's doing, and it may pass.
		return http.StatusServiceUnavailable
	case fault.IsInput(err):
		return http.StatusBadRequest
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return http.StatusServiceUnavailable
	}
	s.Log.Error("request failed", "route", r.Pattern, "error", err)
	return http.StatusInternalServerError
}
