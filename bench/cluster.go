package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("cluster-coordinator", "one sweep of trivial tasks, to 100,000 results, on a folder store", coordinatorRow)
	register("cluster-count", "--dry-run on a grid of 10^9 trials, beside one of 100", countRow)
	register("cluster-workers", "two one-core workers beside one, on simulated clips", workersRow)
	register("cluster-busy", "simulated workers with one-second tasks", busyRow)
}

var fewClips = simulate.Options{Subjects: 1, Seizures: 5, Test: -1}

// numbers returns a list in YAML of the first n multiples of step.
func numbers(n int, step float64) string {
	var list []string
	for i := range n {
		list = append(list, fmt.Sprintf("%.6g", float64(i+1)*step))
	}
	return "[" + strings.Join(list, ", ") + "]"
}

// gridOf returns a sweep of 100 x n pipelines, each of which has a fit for each fold, a score task and a result.
func gridOf(n, folds int) string {
	return fmt.Sprintf("validation: {folds: %d}\nspace:\n  features: line_length\n"+
		"  balance: {undersample: {ratio: %s}}\n  classifier: {logistic: {c: %s}}\n", folds, numbers(100, 1), numbers(n, 1))
}

func judged(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}

func coordinatorRow(b *bench) error {
	// Cost is measured over the results that follow a mark.
	const first, last, stretch, folds = 1000, 100_000, 5000, 2
	type sample struct {
		tasks int
		cpu   float64
	}
	return b.withCluster(fewClips, func(c *cluster) error {
		var (
			mu             sync.Mutex
			tasks, results int
			samples        = map[int]sample{first: {}, first + stretch: {}, last: {}, last + stretch: {}}
		)
		err := c.simulateWorkers(4, 8, gridOf(1, folds), func(made int) {
			mu.Lock()
			defer mu.Unlock()
			tasks, results = tasks+1, results+made
			if _, marked := samples[results]; marked && made > 0 {
				cpu, _, _ := c.usage() // the call at the end reports a failure
				samples[results] = sample{tasks, cpu}
			}
		})
		if err != nil {
			return err
		}
		start := time.Now()
		if _, err := c.sweep(gridOf((last+stretch)/100+5, folds), "submit", "--coordinator", c.api); err != nil {
			return err
		}
		var sweep api.Sweep
		err = c.await(func() bool {
			time.Sleep(time.Second)
			sweep = c.status().sweep()
			return sweep.State != "" && sweep.State != api.Running
		})
		seconds := time.Since(start).Seconds()
		_, peak, usageErr := c.usage()
		mu.Lock()
		defer mu.Unlock()
		if err := errors.Join(err, usageErr); err != nil {
			return err
		}
		if sweep.State != api.Done || sweep.Tasks.Failed > 0 || sweep.Boards[0].Trials != results || results < last+stretch {
			return fmt.Errorf("the workers made %d results, and the sweep is %+v", results, sweep)
		}
		cost := func(mark int) float64 {
			from, to := samples[mark], samples[mark+stretch]
			return 1e6 * (to.cpu - from.cpu) / float64(to.tasks-from.tasks)
		}
		rate, growth := float64(tasks)/seconds, cost(last)/cost(first)
		fmt.Printf("  %d tasks and %d results in %.1f s, from submitting to ranked (one run)\n", tasks, results, seconds)
		fmt.Printf("  %.0f tasks a second; target 3000 %s\n", rate, judged(rate >= 3000))
		fmt.Printf("  processor time a task, hosted NATS included: %.0f µs at %d results, %.0f µs at %d; ratio %.2f; target 1.5 %s\n",
			cost(first), first, cost(last), last, growth, judged(growth <= 1.5))
		fmt.Printf("  peak memory %.0f MB; target 256 %s\n", float64(peak)/1e6, judged(peak < 256e6))

		const trials = 300
		peer, err := b.python("Optuna", allCores, "cluster.py", filepath.Join(c.dir, "optuna.db"), fmt.Sprint(trials)).run()
		if err != nil {
			return err
		}
		ours, theirs := float64(results)/seconds, trials/peer.Seconds
		fmt.Printf("  %.0f trials a second, and Optuna on SQLite %.0f; ratio %.1f\n", ours, theirs, ours/theirs)
		return nil
	})
}

func countRow(b *bench) error {
	return b.withCluster(fewClips, func(c *cluster) error {
		dryRun := func(name, sweep string) side {
			return side{name, func() (result, error) {
				start := time.Now()
				out, err := c.sweep(sweep, "run", "--dry-run")
				if err == nil && !strings.Contains(strings.ReplaceAll(string(out), ",", ""), name+" ") {
					err = fmt.Errorf("the count is not in\n%s", out)
				}
				return result{Seconds: time.Since(start).Seconds()}, err
			}}
		}
		vast := gridOf(1000, 5) + "  threshold: " + numbers(100, 0.009) + "\n  preprocess: {lowpass: {hz: " + numbers(100, 1) + "}}\n"
		m, err := b.medians(dryRun("100", gridOf(1, 5)), dryRun("1000000000", vast))
		if err == nil {
			fmt.Printf("  100 trials %.3f s, 10^9 trials %.3f s; ratio %.1f\n", m[0].Seconds, m[1].Seconds, m[1].Seconds/m[0].Seconds)
		}
		return err
	})
}

func workersRow(b *bench) error {
	if runtime.NumCPU() < 2 {
		return errors.New("this row needs two cores")
	}
	const sweep = `space:
  features: [var: {lag: [1, 2]}, se, plv, stack: [var: {lag: 2}, se, plv]]
  classifier: [random_forest: {trees: 1000}, extra_trees: {trees: 1000}]
`
	data := simulate.Options{Subjects: 2, Seizures: 10, Background: 1200, Test: -1, Channels: 16}
	workers := func(name string, n int) side {
		return side{name, func() (r result, err error) {
			err = b.withCluster(data, func(c *cluster) error {
				for range n {
					if _, err := c.serve([]string{"GOMAXPROCS=1"}, "worker", "--slots", "1", "--nats", c.nats, "--store", c.store); err != nil {
						return err
					}
				}
				if err := c.awaitWorkers(n); err != nil {
					return err
				}
				_, err := c.sweep(sweep, "submit", "--wait", "--coordinator", c.api)
				r.Seconds = c.status().sweep().Elapsed
				return err
			})
			return r, err
		}}
	}
	one := workers("one worker", 1)
	// Two busy cores slow each other. Clusters that share nothing but the machine show by how much.
	apart := side{"two clusters", func() (result, error) {
		var (
			runs  [2]result
			group errgroup.Group
		)
		for i := range runs {
			group.Go(func() (err error) {
				runs[i], err = one.run()
				return err
			})
		}
		err := group.Wait()
		return result{Seconds: (runs[0].Seconds + runs[1].Seconds) / 2}, err
	}}
	m, err := b.medians(one, workers("two workers", 2), apart)
	if err != nil {
		return err
	}
	ratio := m[0].Seconds / m[1].Seconds
	fmt.Printf("  one worker %.1f s, two %.1f s, from the end of the upload to ranked; ratio %.2f; target 1.8 %s\n",
		m[0].Seconds, m[1].Seconds, ratio, judged(ratio >= 1.8))
	fmt.Printf("  two separate clusters of one worker, at once, %.1f s each; so this machine allows a ratio of %.2f\n",
		m[2].Seconds, 2*m[0].Seconds/m[2].Seconds)
	return nil
}

func busyRow(b *bench) error {
	const warmUp, measured = 3 * time.Second, 15 * time.Second
	for _, n := range []int{200, 1000} {
		err := b.withCluster(fewClips, func(c *cluster) error {
			var (
				mu     sync.Mutex
				starts []time.Time
			)
			err := c.simulateWorkers(n, 1, gridOf(1, 5), func(int) {
				mu.Lock()
				starts = append(starts, time.Now())
				mu.Unlock()
				time.Sleep(time.Second)
			})
			if err == nil {
				_, err = c.sweep(gridOf(100, 5), "submit", "--coordinator", c.api)
			}
			if err != nil {
				return err
			}
			time.Sleep(warmUp)
			from := time.Now()
			before, _, _ := c.usage() // the next call reports a failure
			time.Sleep(measured)
			after, peak, err := c.usage()
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			var busy time.Duration
			for _, start := range starts {
				// A sleep that ends late is not work.
				begin := start.Sub(from)
				busy += max(0, min(begin+time.Second, measured)-max(begin, 0))
			}
			share := 100 * float64(busy) / float64(measured) / float64(n)
			fmt.Printf("  %4d workers: %.1f%% busy over %v; the coordinator and NATS use %.2f of a core and %.0f MB",
				n, share, measured, (after-before)/measured.Seconds(), float64(peak)/1e6)
			fmt.Printf("; target 95%% %s\n", judged(share >= 95))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
