//go:build slow

package queue

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

func TestThreeServersOutliveTheOneWithTheStream(t *testing.T) {
	t.Parallel()
	routes := []string{rig.FreeAddress(t), rig.FreeAddress(t), rig.FreeAddress(t)}
	servers, urls := map[string]*server.Server{}, []string(nil)
	for i, route := range routes {
		name := fmt.Sprint("n", i)
		servers[name] = outside(t, fmt.Sprintf("server_name: %s\nlisten: \"127.0.0.1:-1\"\njetstream {}\n"+
			"cluster {name: lab, listen: %q, routes: [\"nats://%s\"]}", name, route, strings.Join(routes, `", "nats://`)))
		urls = append(urls, servers[name].ClientURL())
	}
	c, d := remote(t, Config{URL: strings.Join(urls, ",")}, DefaultLease), newDesk()
	for _, url := range urls {
		conn, err := Connect(t.Context(), Config{URL: url})
		rig.Must(t, err)
		t.Cleanup(conn.Close)
		_, err = NewDispatcher(t.Context(), conn, DispatchConfig{})
		wantInputError(t, err, "another coordinator")
	}
	c.join(WorkConfig{Slots: 2}, d.handle)
	before := c.add(Task{ID: "before"})
	running := d.next(t, "before")

	stream, err := c.conn.js.Stream(t.Context(), streamPrefix+c.epoch())
	rig.Must(t, err)
	servers[stream.CachedInfo().Cluster.Leader].Shutdown()

	after := c.add(Task{ID: "after"})
	d.next(t, "after").finish()
	wantReply(t, after, "after")
	running.finish()
	wantReply(t, before, "before")
}
