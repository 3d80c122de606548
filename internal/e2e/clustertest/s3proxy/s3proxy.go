// Package s3proxy stands in front of a real S3 server, on loopback, and makes it distant or has it refuse requests.
package s3proxy

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"sync/atomic"
	"time"
)

// Proxy is a running proxy, whose URL is an S3 endpoint. It is safe for concurrent use.
type Proxy struct {
	*httptest.Server
	// Requests counts all requests, and Refused those that were not passed on.
	Requests, Refused atomic.Int64
	refusal           atomic.Pointer[refusal]
}

type refusal struct {
	status int
	code   string
}

// Start starts a proxy for the server at host:port that delays every request. Close it when done.
func Start(address string, delay time.Duration) *Proxy {
	// The Host header is passed on as it is, because the signature covers it.
	forward := &httputil.ReverseProxy{
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", address },
		Transport: &http.Transport{MaxIdleConnsPerHost: 1024, DisableCompression: true, IdleConnTimeout: 5 * time.Second},
		ErrorLog:  log.New(io.Discard, "", 0),
	}
	p := &Proxy{}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.Requests.Add(1)
		time.Sleep(delay)
		refusal := p.refusal.Load()
		if refusal == nil {
			forward.ServeHTTP(w, r)
			return
		}
		p.Refused.Add(1)
		w.Header().Set("Content-Type", "application/xml")
		w.WriteHeader(refusal.status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>The proxy refuses.</Message></Error>", refusal.code)
	}))
	return p
}

// Refuse answers every request with an S3 error, such as 403 AccessDenied, until Allow is called.
func (p *Proxy) Refuse(status int, code string) { p.refusal.Store(&refusal{status, code}) }

// Allow ends a refusal.
func (p *Proxy) Allow() { p.refusal.Store(nil) }
