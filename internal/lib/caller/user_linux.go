package caller

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"

	"github.com/prometheus/procfs"
)

// userOf returns the user who owns the socket at from that is connected to to.
func userOf(from, to netip.AddrPort) (int, error) {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return 0, fmt.Errorf("%w: %w", errUnknown, err)
	}
	//nolint:staticcheck // The library prefers netlink, which some sandboxes lack.
	tables := []func() (procfs.NetTCP, error){proc.NetTCP, proc.NetTCP6}
	// A table that changes while it is read may leave a socket out. An IPv6 socket can have an IPv4 address.
	for range 3 {
		for _, read := range tables {
			sockets, err := read()
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return 0, fmt.Errorf("%w: %w", errUnknown, err)
			}
			for _, s := range sockets {
				// A socket that its process has closed has no inode, and may be shown as root's.
				if s.Inode != 0 && isAt(from, s.LocalAddr, s.LocalPort) && isAt(to, s.RemAddr, s.RemPort) {
					return int(s.UID), nil
				}
			}
		}
	}
	return 0, errUnknown
}

func isAt(want netip.AddrPort, ip net.IP, port uint64) bool {
	address, ok := netip.AddrFromSlice(ip)
	return ok && address.Unmap() == want.Addr() && port == uint64(want.Port())
}
