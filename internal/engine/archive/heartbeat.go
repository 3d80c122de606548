package archive

import (
	"encoding/json"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// heartbeatInterval is the least time between two writes of a sweep's heartbeat.
const heartbeatInterval = 3 * time.Second

// heartbeats are files in the home that hold the state of running sweeps. They serve readers who cannot share the run's
// index: those on another machine, and those who may only read the home. A run does not depend on them, so a failure to
// write one is ignored.
type heartbeats struct {
	location
	written sync.Map // The time of the last write, by the sweep's name.
}

func (b *heartbeats) path(name string) string {
	return filepath.Join(b.home, "running", digest.Of(b.storeID, name).String()+".json")
}

func (b *heartbeats) write(s api.Sweep) {
	if last, ok := b.written.Load(s.Name); ok && time.Since(last.(time.Time)) < heartbeatInterval {
		return
	}
	b.written.Store(s.Name, time.Now())
	path := b.path(s.Name)
	data, err := json.Marshal(s)
	if err == nil && os.MkdirAll(filepath.Dir(path), 0o777) == nil && os.WriteFile(path+".new", data, 0o666) == nil {
		_ = os.Rename(path+".new", path)
	}
}

// read returns the state that was last written, or the zero Sweep.
func (b *heartbeats) read(name string) api.Sweep {
	var s api.Sweep
	if data, err := os.ReadFile(b.path(name)); err != nil || json.Unmarshal(data, &s) != nil {
		return api.Sweep{}
	}
	return s
}

func (b *heartbeats) remove(name string) {
	b.written.Delete(name)
	_ = os.Remove(b.path(name))
}
