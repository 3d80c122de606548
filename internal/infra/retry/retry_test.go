package retry

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/szsweep/szsweep/internal/infra/store"
)

func TestWhatIsWaitedOut(t *testing.T) {
	other := errors.New("the bucket is write-once")
	for _, c := range []struct {
		err     error
		lasts   time.Duration
		givesUp bool
	}{
		{store.ErrUnavailable, 3 * time.Hour, false},
		{store.ErrRefused, 10 * time.Minute, false},
		{store.ErrRefused, time.Hour, true},
		{other, time.Second, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var r Retrier
			start := time.Now()
			err := r.Do(t.Context(), func() error {
				if time.Since(start) > 0 && !errors.Is(r.Outage(), c.err) {
					t.Fatalf("while waiting out %v the outage is %v", c.err, r.Outage())
				}
				if time.Since(start) < c.lasts {
					return c.err
				}
				return nil
			})
			if errors.Is(err, c.err) != c.givesUp || !c.givesUp && (err != nil || r.Outage() != nil) {
				t.Errorf("%v for %v gives %v, and the outage %v", c.err, c.lasts, err, r.Outage())
			}
		})
	}
}
