// Package machine says how much of the computer a process may use.
package machine

import "github.com/KimMachineGun/automemlimit/memlimit"

// fallbackMemory stands in where the system does not say how much it has.
const fallbackMemory = 4 << 30

// MemoryBudget returns the bytes that a worker may fill with tasks and what they share: half of the RAM, or of the
// cgroup's limit if that is lower. The rest is for classifiers' working memory, the files' cache and other programs.
func MemoryBudget() int64 { return budget(memlimit.FromSystem, memlimit.FromCgroup) }

func budget(limits ...memlimit.Provider) int64 {
	var least uint64
	for _, limit := range limits {
		// An error means that there is no such limit here.
		if bytes, err := limit(); err == nil && bytes > 0 && (least == 0 || bytes < least) {
			least = bytes
		}
	}
	if least == 0 {
		least = fallbackMemory
	}
	return int64(least / 2)
}
