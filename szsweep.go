// Package szsweep searches for the pipeline that detects or forecasts a subject's seizures best, and says how far the
// result can be trusted. It is the library behind the szsweep command.
//
// A [Client] runs sweeps, reads their leaderboards and held-out scores, and scores new recordings. It works the same
// way on this machine and through a cluster's coordinator. [ServeCoordinator] and [ServeWorker] start a cluster.
//
// To score a live signal with a model file, import package model instead, which is much smaller.
package szsweep

import (
	"os"
	"runtime/debug"
	"strings"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	module = "github.com/szsweep/szsweep"
	// checkoutVersion is the version of a build from a checkout, and of the wheels and archives that are made of one.
	checkoutVersion = "0.2.0"
)

// Version returns the version of szsweep that this program was built with.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Sum != "" {
				return strings.TrimPrefix(m.Version, "v") // as a wheel and a build from a checkout spell it
			}
		}
	}
	return checkoutVersion
}

// IsInputError reports whether err is a mistake in a call or in its input, which trying again will not mend.
func IsInputError(err error) bool { return fault.IsInput(err) }

// SimulationSize sets the size of a simulated data set: its Subjects, and for each its Seizures, Background recordings,
// Test clips, Seconds a file, Channels and Rate. A field that is zero has a default that suits the kind of data.
type SimulationSize = simulate.Options

// Simulate writes simulated recordings into a new or empty folder. The kind is "rats" (continuous EDF+ files), "clips"
// or "forecast" (the layouts of Kaggle's two contests), or "long" (one EDF+ file of a day). The same seed gives the same
// files.
func Simulate(dir, kind string, seed uint64, size SimulationSize) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fault.Inputf("%s is not empty; name a new folder, so that no recording is overwritten", dir)
	}
	write, known := map[string]func(string, uint64, simulate.Options) error{
		"rats": simulate.Rats, "clips": simulate.Clips, "forecast": simulate.Forecast, "long": simulate.Long,
	}[kind]
	if !known {
		return fault.Inputf("%q is no kind of simulated data; choose rats, clips, forecast or long", kind)
	}
	return fault.Input(write(dir, seed, size))
}
