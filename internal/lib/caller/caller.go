// Package caller finds out whether a TCP connection on loopback comes from the user who runs this process.
//
// Loopback is not private on a machine with many users, such as a cluster's login node.
package caller

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
)

// errUnknown means that no open socket of this machine is the other end of a connection.
var errUnknown = errors.New("the caller's user cannot be found")

// Check returns nil if the connection from remote to local was made by this process's user, or by root, who can read
// that user's files anyway.
func Check(local, remote net.Addr) error {
	uid, err := userOf(addressOf(remote), addressOf(local))
	if err != nil {
		return err
	}
	if uid != os.Geteuid() && uid != 0 {
		return fmt.Errorf("the caller is user %d, and this service belongs to user %d", uid, os.Geteuid())
	}
	return nil
}

// addressOf returns the zero address, which no socket has, for anything but TCP.
func addressOf(address net.Addr) netip.AddrPort {
	tcp, _ := address.(*net.TCPAddr)
	both := tcp.AddrPort()
	return netip.AddrPortFrom(both.Addr().Unmap().WithZone(""), both.Port())
}

// Works returns nil if Check can tell users apart on this machine, and otherwise the reason.
func Works() error { return works() }

var works = sync.OnceValue(func() error {
	ctx := context.Background()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "localhost:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	defer conn.Close()
	uid, err := userOf(addressOf(conn.LocalAddr()), addressOf(conn.RemoteAddr()))
	if err == nil && uid != os.Geteuid() {
		return fmt.Errorf("the system says that a socket of user %d belongs to user %d", os.Geteuid(), uid)
	}
	return err
})

type contextKey struct{}

// Watch returns a context for a connection's requests, with which [Verdict] checks their caller.
// It suits [net/http.Server.ConnContext].
func Watch(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, contextKey{}, sync.OnceValue(func() error {
		return Check(conn.LocalAddr(), conn.RemoteAddr())
	}))
}

// Verdict returns what [Check] says of the connection that ctx watches, or nil if it watches none.
func Verdict(ctx context.Context) error {
	if check, watched := ctx.Value(contextKey{}).(func() error); watched {
		return check()
	}
	return nil
}
