package queue

import (
	"fmt"

	"github.com/prometheus/client_golang/prometheus"
)

// attemptMetrics counts and times attempts at tasks, for a dispatcher or a worker.
type attemptMetrics struct {
	attempts   *prometheus.CounterVec
	seconds    prometheus.Histogram
	collectors []prometheus.Collector
	prefix     string
	unregister func()
}

func newAttemptMetrics(role string) *attemptMetrics {
	m := &attemptMetrics{prefix: "szsweep_" + role + "_", unregister: func() {}}
	m.attempts = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: m.prefix + "attempts_total", Help: "Attempts at tasks, by how they ended.",
	}, []string{"outcome"})
	m.attempts.WithLabelValues(string(outcomeDone))
	m.seconds = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: m.prefix + "attempt_seconds", Help: "How long attempts took.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 12),
	})
	m.collectors = []prometheus.Collector{m.attempts, m.seconds}
	return m
}

func (m *attemptMetrics) count(outcome string) { m.attempts.WithLabelValues(outcome).Inc() }

func (m *attemptMetrics) gauge(name, help string, value func() int) {
	m.collectors = append(m.collectors, prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: m.prefix + name, Help: help},
		func() float64 { return float64(value()) }))
}

// register adds the metrics to r, which may be nil, until unregister is called.
func (m *attemptMetrics) register(r prometheus.Registerer) error {
	if r == nil {
		return nil
	}
	var added []prometheus.Collector
	m.unregister = func() {
		for _, c := range added {
			r.Unregister(c)
		}
	}
	for _, c := range m.collectors {
		if err := r.Register(c); err != nil {
			return fmt.Errorf("registering metrics: %w", err)
		}
		added = append(added, c)
	}
	return nil
}

func newDispatchMetrics(d *Dispatcher) *attemptMetrics {
	m := newAttemptMetrics("queue")
	gauge := func(name, help string, value func() int) {
		m.gauge(name, help, func() int {
			d.mu.Lock()
			defer d.mu.Unlock()
			return value()
		})
	}
	running := func() (n int) {
		for _, s := range d.sweeps {
			n += s.running
		}
		return n
	}
	gauge("workers", "Workers whose lease has not run out.", func() int { return len(d.members) })
	gauge("slots", "Slots of the workers that can take tasks.", func() int { return d.slots })
	gauge("running_tasks", "Tasks that are on a worker.", running)
	gauge("waiting_tasks", "Tasks that are ready to run and wait for a slot.", func() int { return max(0, len(d.tasks)-running()) })
	return m
}

func newWorkMetrics(w *worker) *attemptMetrics {
	m := newAttemptMetrics("worker")
	m.gauge("slots", "Tasks that this worker runs at once.", func() int { return w.config.Slots })
	m.gauge("busy_slots", "Tasks that this worker is running.", func() int {
		w.mu.Lock()
		defer w.mu.Unlock()
		return len(w.runs)
	})
	return m
}
