package render

import (
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestLeft(t *testing.T) {
	quarter := &api.Extraction{Done: 10, Asked: 40}
	for want, s := range map[string]api.Sweep{
		"":              {Elapsed: 10, Extracting: &api.Extraction{Asked: 40}},
		"over 30s left": {Elapsed: 10, Extracting: quarter},
		"50s left":      {Elapsed: 10, Extracting: quarter, Left: new(50.0)},
	} {
		if got := Left(s); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
