package caller

import (
	"errors"
	"net"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyAnOpenConnectionOfThisMachineIsKnown(t *testing.T) {
	must(t, Works())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	client, err := net.Dial("tcp", listener.Addr().String())
	must(t, err)
	served, err := listener.Accept()
	must(t, err)
	defer served.Close()
	must(t, Verdict(Watch(t.Context(), served)))

	// A caller who sends a request and hangs up at once leaves a socket that the kernel may show as root's.
	must(t, client.Close())
	for _, remote := range []net.Addr{served.RemoteAddr(), listener.Addr(), nil} {
		if err := Check(served.LocalAddr(), remote); !errors.Is(err, errUnknown) {
			t.Errorf("from %v: got %v", remote, err)
		}
	}
}
