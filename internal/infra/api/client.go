package api

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// ErrUnreachable is matched by an error that waiting may mend: the coordinator or its store is away.
var ErrUnreachable = errors.New("no answer")

// Problem is the body of every error response.
type Problem struct {
	Error string `json:"error"`
}

// Client calls a coordinator's API.
type Client struct {
	base, token string
	http        *http.Client
}

// NewClient returns a client of the coordinator at address. caFile, if set, holds the certificates to trust.
func NewClient(address, token, caFile string) (*Client, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.User != nil || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, fault.Inputf("--coordinator must be a URL such as http://127.0.0.1:8080, with any token in SZSWEEP_TOKEN")
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if caFile != "" {
		pem, err := os.ReadFile(caFile)
		roots := x509.NewCertPool()
		if err != nil || !roots.AppendCertsFromPEM(pem) {
			return nil, fault.Inputf("--coordinator-ca %s cannot be read as PEM certificates", caFile)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	}
	return &Client{strings.TrimSuffix(u.String(), "/"), token, &http.Client{Transport: transport}}, nil
}

// NewDirect returns a client that calls a handler in this process, so that a home and a cluster
// are read by the same code.
func NewDirect(h http.Handler) *Client {
	return &Client{base: "http://localhost", http: &http.Client{Transport: direct{h}}}
}

// URL returns the coordinator's address.
func (c *Client) URL() string { return c.base }

// Path returns the route of a sweep, followed by more of the path.
func Path(name, rest string) string { return "/api/sweeps/" + Escape(name) + rest }

// Escape makes any text one segment of a path.
func Escape(text string) string { return strings.ReplaceAll(url.PathEscape(text), ".", "%2E") }

// Open makes a request and returns the body of a successful response, which the caller closes.
func (c *Client) Open(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	req, err := http.NewRequestWithContext(ctx, method, c.base+path, body)
	if err != nil {
		return nil, err
	}
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	resp, err := c.http.Do(req)
	switch {
	case ctx.Err() != nil && err != nil:
		return nil, context.Cause(ctx)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return nil, fault.Inputf("%s: %w; give its authority's certificate with --coordinator-ca", c.base, errors.Unwrap(err))
	case err != nil:
		return nil, fmt.Errorf("%w from the coordinator at %s: %w; is it running?", ErrUnreachable, c.base, errors.Unwrap(err))
	case resp.StatusCode < http.StatusMultipleChoices:
		return resp.Body, nil
	}
	defer resp.Body.Close()
	var problem Problem
	if json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&problem) != nil || problem.Error == "" {
		problem.Error = fmt.Sprintf("%s answered %s; is it a coordinator's address?", c.base, resp.Status)
	}
	switch {
	case resp.StatusCode < http.StatusInternalServerError:
		return nil, fault.Input(errors.New(problem.Error))
	case resp.StatusCode > http.StatusNotImplemented:
		return nil, fmt.Errorf("%w: %s", ErrUnreachable, problem.Error)
	}
	return nil, errors.New(problem.Error)
}

// Call sends in as JSON, unless it is nil, and reads the JSON answer into out, unless it is nil.
func (c *Client) Call(ctx context.Context, method, path string, in, out any) error {
	var body io.Reader
	if in != nil {
		data, err := json.Marshal(in)
		if err != nil {
			return err
		}
		body = bytes.NewReader(data)
	}
	answer, err := c.Open(ctx, method, path, body)
	if err != nil {
		return err
	}
	defer answer.Close()
	if out == nil {
		_, err = io.Copy(io.Discard, answer)
	} else {
		err = json.NewDecoder(answer).Decode(out)
	}
	return c.broken(err)
}

func (c *Client) broken(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w from %s that can be read: %w", ErrUnreachable, c.base, err)
}

// Get reads the JSON at a path.
func Get[T any](ctx context.Context, c *Client, path string) (T, error) {
	var out T
	err := c.Call(ctx, http.MethodGet, path, nil, &out)
	return out, err
}

// Rows visits the rows of a sweep that a query selects, without holding them all.
func (c *Client) Rows(ctx context.Context, name string, q Query, visit func(Row) error) error {
	return Each(ctx, c, Path(name, "/leaderboard?"+q.Values().Encode()), visit)
}

// Each visits the elements of the JSON array at a path, without holding them all.
func Each[T any](ctx context.Context, c *Client, path string, visit func(T) error) error {
	body, err := c.Open(ctx, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	d := json.NewDecoder(body)
	if _, err := d.Token(); err != nil {
		return c.broken(err)
	}
	for d.More() {
		var element T
		if err := d.Decode(&element); err != nil {
			return c.broken(err)
		}
		if err := visit(element); err != nil {
			return err
		}
	}
	_, err = d.Token()
	return c.broken(err)
}
