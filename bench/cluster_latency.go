package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/s3proxy"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("cluster-latency", "submitting and sweeping Dog_1 on versitygw, with 30 ms added to each request and with none",
		latencyRow)
}

// wideSweep has many short tasks, which is the worst case for a distant store.
const wideSweep = `targets: [seizure, early]
space:
  features: [var: {lag: [1, 2]}, se, plv, stack: [var: {lag: 2}, se, plv]]
  classifier: [random_forest: {trees: [30, 100, 300]}, extra_trees: {trees: [30, 100, 300]}, logistic: {c: [0.1, 1]}]
  threshold: [0.3, 0.5]
validation: {folds: 5}
`

func latencyRow(b *bench) error {
	data, err := b.data("kaggle-detection", "Dog_1")
	if err != nil {
		return err
	}
	standard, err := os.ReadFile(filepath.Join(b.root, "bench", "standard.yaml"))
	if err != nil {
		return err
	}
	for _, sweep := range [][2]string{{"the standard sweep", string(standard)}, {"a wider one", wideSweep}} {
		var tasks int
		var requests int64
		delayed := func(delay time.Duration) side {
			return side{delay.String(), func() (r result, err error) {
				r.Seconds, tasks, requests, err = b.sweepOnS3(sweep[1], data, delay)
				return r, err
			}}
		}
		m, err := b.medians(delayed(0), delayed(30*time.Millisecond))
		if err != nil {
			return err
		}
		ratio := m[1].Seconds / m[0].Seconds
		fmt.Printf("  %s, %d tasks and %d requests: %.2f s, and %.2f s with the delay; ratio %.2f; target 2 %s\n",
			sweep[0], tasks, requests, m[0].Seconds, m[1].Seconds, ratio, judged(ratio <= 2))
	}
	return nil
}

// sweepOnS3 times `submit --wait` on a new cluster of one worker, whose bucket is empty and behind a proxy.
func (b *bench) sweepOnS3(source, data string, delay time.Duration) (seconds float64, tasks int, requests int64, err error) {
	err = b.withS3Cluster(delay, func(c *cluster, proxy *s3proxy.Proxy) error {
		file := filepath.Join(c.dir, "bench.yaml")
		_, err := c.serve(nil, "worker", "--nats", c.nats, "--store", c.store)
		if err := errors.Join(err, os.WriteFile(file, []byte(source), 0o600), c.awaitWorkers(1)); err != nil {
			return err
		}
		start, before := time.Now(), proxy.Requests.Load()
		out, err := c.command("submit", file, "--data", data, "--wait", "--coordinator", c.api).CombinedOutput()
		seconds, requests = time.Since(start).Seconds(), proxy.Requests.Load()-before
		sweep := c.status().sweep()
		if tasks = sweep.Tasks.Run; err != nil || sweep.State != api.Done || sweep.Tasks.Reused > 0 {
			return errors.Join(err, fmt.Errorf("the sweep is %s, with %+v:\n%s", sweep.State, sweep.Tasks, out))
		}
		return nil
	})
	return seconds, tasks, requests, err
}

// withS3Cluster is withCluster on an empty bucket of versitygw, behind a proxy that delays each request.
func (b *bench) withS3Cluster(delay time.Duration, use func(*cluster, *s3proxy.Proxy) error) error {
	server, err := exec.LookPath("versitygw")
	if err != nil {
		return fmt.Errorf("this row needs an S3 server: %w", err)
	}
	addresses, err := freeAddresses(1)
	if err != nil {
		return err
	}
	proxy := s3proxy.Start(addresses[0], delay)
	defer proxy.Close()
	startS3 := func(c *cluster) error {
		c.store = "s3://bench"
		c.env = []string{"AWS_ACCESS_KEY_ID=bench", "AWS_SECRET_ACCESS_KEY=bench-secret", "AWS_ENDPOINT_URL=" + proxy.URL}
		buckets := filepath.Join(c.dir, "s3")
		s3 := exec.CommandContext(c.ctx, server, "--quiet", "--port", addresses[0], "posix", buckets)
		s3.Env = []string{"ROOT_ACCESS_KEY=bench", "ROOT_SECRET_KEY=bench-secret"}
		if err := errors.Join(os.Mkdir(buckets, 0o700), c.watch(s3)); err != nil {
			return err
		}
		return c.await(func() bool {
			conn, err := net.Dial("tcp", addresses[0])
			return err == nil && conn.Close() == nil
		})
	}
	return b.withPreparedCluster(startS3, func(c *cluster) error { return use(c, proxy) })
}
