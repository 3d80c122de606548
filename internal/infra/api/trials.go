package api

// TrialCounts returns the number of trials of each subject and target; the Scope of its keys is empty. The scope is a
// part of a trial, so a leaderboard has only some of these trials unless the sweep has one scope.
func (s Sweep) TrialCounts() map[BoardID]int {
	counts := map[BoardID]int{}
	for _, b := range s.Boards {
		counts[BoardID{Subject: b.Subject, Target: b.Target}] += b.Trials
	}
	return counts
}

// TrialsInAllScopes returns the entry of [Sweep.TrialCounts] for a leaderboard's subject and target.
func (s Sweep) TrialsInAllScopes(id BoardID) int {
	n := 0
	for _, b := range s.Boards {
		if b.Subject == id.Subject && b.Target == id.Target {
			n += b.Trials
		}
	}
	return n
}
