package szsweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"time"

	"github.com/szsweep/szsweep/internal/engine/archive/gc"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
)

// These types are the JSON of the HTTP API, and docs/api.md describes their fields.
type (
	// Status is the state of a sweep: its Name, State and Progress, its Boards, and its Warnings and Failures.
	Status = api.Sweep
	// BoardID names a leaderboard by its Subject, Target and Scope.
	BoardID = api.BoardID
	// Query selects and orders the rows of leaderboards. The zero Query gives every row, by leaderboard and rank.
	Query = api.Query
	// Row is one trial on one leaderboard: its Rank, the id of its Trial, its Params and its Metrics.
	Row = api.Row
	// Trial is one trial in full: its Rows on every leaderboard, and the YAML that runs it alone.
	Trial = api.Trial
	// Comparison is one pipeline on one subject under each scope.
	Comparison = api.Comparison
	// ScopeVerdict says, for one Target, which scope does best: its Answer, and the Scopes, Subjects and Curve behind it.
	ScopeVerdict = api.ScopeVerdict
	// Worker describes a member of a cluster.
	Worker = queue.WorkerInfo
	// Collected counts what [Client.Collect] removed and what it left.
	Collected = gc.Collected
)

// Status returns the state of a sweep.
func (c *Client) Status(ctx context.Context, name string) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, api.Path(name, ""))
}

// Sweeps returns the state of every sweep, the latest first.
func (c *Client) Sweeps(ctx context.Context) ([]Status, error) {
	return call[[]Status](ctx, c, http.MethodGet, "/api/sweeps")
}

// Workers lists a cluster's workers. A home has none.
func (c *Client) Workers(ctx context.Context) ([]Worker, error) {
	return call[[]Worker](ctx, c, http.MethodGet, "/api/workers")
}

// Leaderboard yields the rows of a sweep that a query selects, without holding them all. An error is yielded last.
func (c *Client) Leaderboard(ctx context.Context, name string, q Query) iter.Seq2[Row, error] {
	return stream(ctx, c, func(endpoint *api.Client, visit func(Row) error) error {
		return endpoint.Rows(ctx, name, q, visit)
	})
}

// Trial returns one trial in full. The start of its id will do if only one trial has it.
func (c *Client) Trial(ctx context.Context, name, id string) (Trial, error) {
	return call[Trial](ctx, c, http.MethodGet, api.Path(name, "/trials/"+api.Escape(id)))
}

// Compare sets the scopes side by side. The query selects subjects and targets, and its Top limits the pipelines.
func (c *Client) Compare(ctx context.Context, name string, q Query) ([]Comparison, error) {
	return call[[]Comparison](ctx, c, http.MethodGet, api.Path(name, "/compare?"+q.Values().Encode()))
}

// Verdicts says which scope does best across the subjects, for each target that was run in two or more. target selects
// one if it is not empty.
func (c *Client) Verdicts(ctx context.Context, name, target string) ([]ScopeVerdict, error) {
	q := Query{BoardID: BoardID{Target: target}}
	return call[[]ScopeVerdict](ctx, c, http.MethodGet, api.Path(name, "/verdict?"+q.Values().Encode()))
}

// Report writes a sweep's report, which is one HTML file. A brief report leaves out what is slow to draw.
func (c *Client) Report(ctx context.Context, w io.Writer, name string, brief bool) error {
	route := api.Path(name, "/report")
	if brief {
		route += "?brief"
	}
	return c.download(ctx, w, route)
}

// Delete removes a sweep. [Client.Collect] then frees what only it needed.
func (c *Client) Delete(ctx context.Context, name string) error {
	if !c.remote() {
		if _, err := c.openArchive(ctx, false); err != nil {
			return err
		}
		if err := c.checkWritable(); err != nil {
			return err
		}
		unlock, err := c.lock(name)
		if err != nil {
			return err
		}
		defer unlock()
	}
	_, err := call[struct{}](ctx, c, http.MethodDelete, api.Path(name, ""))
	return err
}

// Collect removes from the store what no sweep needs, and spares what is younger than keep. With dryRun it only counts.
func (c *Client) Collect(ctx context.Context, keep time.Duration, dryRun bool) (Collected, error) {
	if !dryRun && !c.remote() && c.config.Store.URL == "" {
		if err := c.checkWritable(); err != nil {
			return Collected{}, err
		}
	}
	return call[Collected](ctx, c, http.MethodPost, fmt.Sprintf("/api/gc?keep=%s&dry_run=%t", keep, dryRun))
}

// download copies the answer at a route to w.
func (c *Client) download(ctx context.Context, w io.Writer, route string) error {
	endpoint, err := c.connect(ctx)
	if err != nil {
		return err
	}
	body, err := endpoint.Open(ctx, http.MethodGet, route, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	if _, err := io.Copy(w, body); err != nil {
		return fmt.Errorf("the output stops short: %w", err)
	}
	return nil
}

// stream yields the elements that each visits, and then any error.
func stream[T any](ctx context.Context, c *Client, each func(*api.Client, func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		stopped := errors.New("the caller has seen enough")
		endpoint, err := c.connect(ctx)
		if err == nil {
			err = each(endpoint, func(element T) error {
				if !yield(element, nil) {
					return stopped
				}
				return nil
			})
		}
		if err != nil && !errors.Is(err, stopped) {
			var zero T
			yield(zero, err)
		}
	}
}
