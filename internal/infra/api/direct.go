package api

import (
	"fmt"
	"io"
	"net/http"
	"sync"
)

// direct is a transport that runs a handler and streams its response through a pipe.
type direct struct{ handler http.Handler }

// pipedResponse is the handler's side of a response. It closes begun once the status is known.
type pipedResponse struct {
	*io.PipeWriter
	response *http.Response
	once     sync.Once
	begun    chan struct{}
}

func (p *pipedResponse) Header() http.Header { return p.response.Header }

func (p *pipedResponse) WriteHeader(status int) {
	p.once.Do(func() {
		p.response.StatusCode, p.response.Status = status, http.StatusText(status)
		close(p.begun)
	})
}

func (p *pipedResponse) Write(data []byte) (int, error) {
	p.WriteHeader(http.StatusOK)
	return p.PipeWriter.Write(data)
}

func (d direct) RoundTrip(req *http.Request) (*http.Response, error) {
	body, writer := io.Pipe()
	p := &pipedResponse{PipeWriter: writer, response: &http.Response{Header: http.Header{}, Body: body}, begun: make(chan struct{})}
	if req = req.Clone(req.Context()); req.Body == nil {
		req.Body = http.NoBody
	}
	go func() {
		defer func() {
			if cause := recover(); cause != nil { // as a server does, for a handler that aborts its response
				p.WriteHeader(http.StatusInternalServerError)
				writer.CloseWithError(fmt.Errorf("%v", cause))
			}
			p.WriteHeader(http.StatusOK)
			writer.CloseWithError(nil)
		}()
		d.handler.ServeHTTP(p, req)
	}()
	<-p.begun
	return p.response, nil
}
