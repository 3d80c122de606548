package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/infra/store"
)

// cluster is a real coordinator, hosting NATS, with its index and a folder store, and with simulated clips to sweep.
type cluster struct {
	ctx                     context.Context
	binary, dir             string
	api, nats, store, clips string
	env                     []string // of every command
	coordinator             *exec.Cmd
	running                 sync.WaitGroup
	stop                    context.CancelCauseFunc
}

// withCluster calls use with a new cluster that has no workers.
func (b *bench) withCluster(data simulate.Options, use func(*cluster) error) error {
	return b.withPreparedCluster(func(c *cluster) error { return simulate.Clips(c.clips, 1, data) }, use)
}

// withPreparedCluster is like withCluster, but calls prepare before the coordinator starts, and makes no clips.
func (b *bench) withPreparedCluster(prepare, use func(*cluster) error) (err error) {
	c := &cluster{}
	if c.binary, err = b.binary(); err != nil {
		return err
	}
	if c.dir, err = b.tempDir(); err != nil {
		return err
	}
	defer os.RemoveAll(c.dir)
	c.store, c.clips = filepath.Join(c.dir, "store"), filepath.Join(c.dir, "clips")
	addresses, err := freeAddresses(2)
	if err != nil {
		return err
	}
	c.api, c.nats = "http://"+addresses[0], "nats://"+addresses[1]
	c.ctx, c.stop = context.WithCancelCause(b.ctx)
	defer func() {
		c.stop(nil)
		c.running.Wait()
	}()
	if err := prepare(c); err != nil {
		return err
	}
	c.coordinator, err = c.serve(nil, "coordinator", "--listen", addresses[0], "--nats-listen", addresses[1], "--store", c.store)
	if err == nil {
		err = c.await(func() bool { return c.command("status", "--coordinator", c.api).Run() == nil })
	}
	if err == nil {
		err = use(c)
	}
	if cause := context.Cause(c.ctx); err != nil && cause != nil {
		return cause
	}
	return err
}

func freeAddresses(n int) (addresses []string, err error) {
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}

func (c *cluster) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(c.ctx, c.binary, args...)
	cmd.Dir, cmd.Env = c.dir, append([]string{}, c.env...)
	return cmd
}

// serve starts a service of szsweep, whose end stops the cluster.
func (c *cluster) serve(env []string, args ...string) (*exec.Cmd, error) {
	cmd := c.command(args...)
	cmd.Env = append(cmd.Env, env...)
	return cmd, c.watch(cmd)
}

// watch starts a program whose end stops the cluster.
func (c *cluster) watch(cmd *exec.Cmd) error {
	log, err := os.CreateTemp(c.dir, "log")
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return err
	}
	c.running.Go(func() {
		err := cmd.Wait()
		text, _ := os.ReadFile(log.Name())
		c.stop(fmt.Errorf("%v ended: %w\n%s", cmd.Args[:2], err, text[max(0, len(text)-1000):]))
	})
	return nil
}

func (c *cluster) await(holds func() bool) error {
	for end := time.Now().Add(30 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if c.ctx.Err() != nil || time.Now().After(end) {
			return errors.New("the cluster did not get on")
		}
	}
	return nil
}

// sweep runs `submit` or `run` on a sweep of the clips, named "bench".
func (c *cluster) sweep(text string, args ...string) ([]byte, error) {
	file := filepath.Join(c.dir, "bench.yaml")
	if err := os.WriteFile(file, []byte("data: clips\ntargets: [seizure]\n"+text), 0o600); err != nil {
		return nil, err
	}
	out, err := c.command(append(args, file)...).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", args, err, out)
	}
	return out, nil
}

type clusterStatus struct {
	Sweeps  []api.Sweep
	Workers []queue.WorkerInfo
}

// status is empty if the coordinator does not answer.
func (c *cluster) status() (s clusterStatus) {
	if out, err := c.command("status", "--coordinator", c.api, "--format", "json").Output(); err != nil || json.Unmarshal(out, &s) != nil {
		return clusterStatus{}
	}
	return s
}

func (s clusterStatus) sweep() api.Sweep {
	if len(s.Sweeps) == 0 {
		return api.Sweep{}
	}
	return s.Sweeps[0]
}

// usage returns the coordinator's processor seconds so far, and its peak memory in bytes. It needs Linux.
func (c *cluster) usage() (seconds float64, peak int64, err error) {
	proc := fmt.Sprint("/proc/", c.coordinator.Process.Pid)
	stat, err := os.ReadFile(proc + "/stat")
	status, statusErr := os.ReadFile(proc + "/status")
	match := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if err != nil || match == nil {
		return 0, 0, fmt.Errorf("the coordinator's usage is not in %s: %w", proc, errors.Join(err, statusErr))
	}
	for _, field := range bytes.Fields(stat[bytes.LastIndexByte(stat, ')'):])[12:14] { // user and system, in hundredths
		ticks, _ := strconv.Atoi(string(field))
		seconds += float64(ticks) / 100
	}
	peak, err = strconv.ParseInt(string(match[1]), 10, 64)
	return seconds, peak << 10, err
}

// simulateWorkers starts workers, each with a connection of its own, that compute nothing. For each task they call
// work, and store stand-ins for its outputs; those for results are real ones, from a small sweep of the same clips.
func (c *cluster) simulateWorkers(n, slots int, small string, work func(results int)) error {
	results, err := c.realResults(small)
	if err != nil {
		return err
	}
	objects, err := store.Open(c.ctx, store.Config{URL: c.store})
	if err != nil {
		return err
	}
	handle := func(ctx context.Context, body []byte) ([]byte, error) {
		var m task.Message
		if err := json.Unmarshal(body, &m); err != nil {
			return nil, err
		}
		var keys []keys.Key
		switch {
		case m.Fit != nil:
			keys = m.Fit.Keys()
			work(0)
		case m.Score != nil:
			keys = m.Score.Keys()
			work(len(keys))
		}
		for _, key := range keys {
			if err := objects.Put(ctx, key.String(), results[key.Sum.Uint64()%uint64(len(results))]); err != nil {
				return nil, err
			}
		}
		return json.Marshal(task.Reply{Made: 1})
	}
	for range n {
		conn, err := queue.Connect(c.ctx, queue.Config{URL: c.nats})
		if err != nil {
			return err
		}
		c.running.Go(func() {
			defer conn.Close()
			c.stop(queue.Work(c.ctx, conn, queue.WorkConfig{Slots: slots, Version: keys.Build()}, handle))
		})
	}
	return c.awaitWorkers(n)
}

func (c *cluster) awaitWorkers(n int) error {
	return c.await(func() bool { return len(c.status().Workers) == n })
}

func (c *cluster) realResults(sweep string) (results [][]byte, err error) {
	home := filepath.Join(c.dir, "local")
	if _, err := c.sweep(sweep, "run", "--home", home); err != nil {
		return nil, err
	}
	objects, err := store.Open(c.ctx, store.Config{URL: filepath.Join(home, "store")})
	if err != nil {
		return nil, err
	}
	for info, err := range objects.List(c.ctx, string(keys.Results)+"/") {
		var data []byte
		if err == nil {
			data, err = objects.Get(c.ctx, info.Key)
		}
		if err != nil {
			return nil, err
		}
		results = append(results, data)
	}
	if len(results) == 0 {
		return nil, errors.New("the small sweep stored no result")
	}
	return results, nil
}
