package archive

import (
	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
)

// These names have moved to packages history and leaderboard.
type (
	Head   = history.Head
	Record = leaderboard.Record
)

// The tiers have moved to package leaderboard.
const (
	TierComplete   = leaderboard.TierComplete
	TierInfeasible = leaderboard.TierInfeasible
	TierUndefined  = leaderboard.TierUndefined
	TierPruned     = leaderboard.TierPruned
	TierFailed     = leaderboard.TierFailed
)
