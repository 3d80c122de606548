package machine

import (
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

func TestTheBudgetIsHalfOfTheLowestLimit(t *testing.T) {
	none := func() (uint64, error) { return 0, memlimit.ErrNoLimit }
	for name, c := range map[string]struct {
		ram, cgroup memlimit.Provider
		want        int64
	}{
		"a container":       {memlimit.Limit(64 << 30), memlimit.Limit(2 << 30), 1 << 30},
		"a limit above RAM": {memlimit.Limit(8 << 30), memlimit.Limit(1 << 62), 4 << 30},
		"no cgroup":         {memlimit.Limit(24 << 30), none, 12 << 30},
		"nothing is known":  {none, none, fallbackMemory / 2},
	} {
		if got := budget(c.ram, c.cgroup); got != c.want {
			t.Errorf("%s: the budget is %d, want %d", name, got, c.want)
		}
	}
}
