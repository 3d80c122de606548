package main

import (
	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// configure returns the library's configuration that the flags stand for. A service logs its work by default.
func (a *app) configure(service bool) szsweep.Config {
	config := a.Config
	config.Log = a.logger(a.err, service)
	config.Warn = func(warning string) { a.warn(warning) }
	config.Progress = a.showProgress
	return config
}

// client returns the command's client, which execute closes.
func (a *app) client() *szsweep.Client {
	if a.opened == nil {
		a.opened = szsweep.New(a.configure(false))
	}
	return a.opened
}

// capacityFlags declares how much of this machine the work may use.
func (a *app) capacityFlags(f *pflag.FlagSet) {
	c := &a.Capacity
	c.CacheSize = store.DefaultCacheSize
	f.IntVar(&c.Slots, "slots", 0, "how many tasks run at once (default: one for each core)")
	f.Var((*size)(&c.Memory), "memory",
		"the memory budget for tasks and what they share (default: half of RAM, or of the cgroup's limit)")
	f.StringVar(&c.Cache, "cache", "", "the `folder` for copies of an S3 store's blocks (default: cache in the home, unless that is shared)")
	f.StringVar(&c.Scratch, "scratch", "", "the `folder` for matrices that do not fit in memory (default: one on a local disk)")
	f.Var((*size)(&c.CacheSize), "cache-size", "the most that the cache holds")
}
