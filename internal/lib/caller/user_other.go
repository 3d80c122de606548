//go:build !linux

package caller

import (
	"fmt"
	"net/netip"
	"runtime"
)

func userOf(_, _ netip.AddrPort) (int, error) {
	return 0, fmt.Errorf("%w on %s", errUnknown, runtime.GOOS)
}
