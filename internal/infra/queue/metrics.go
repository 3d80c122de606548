package queue

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics counts and times attempts at tasks, for a dispatcher or a worker.
type metrics struct {
	attempts *prometheus.CounterVec
	seconds  prometheus.Histogram
	gauge    func(name, help string, value func() int)
}

// newMetrics registers its metrics with r, which may be nil.
func newMetrics(r prometheus.Registerer, prefix string) (m metrics) {
	factory := promauto.With(r)
	m.attempts = factory.NewCounterVec(prometheus.CounterOpts{
		Name: prefix + "attempts_total", Help: "Attempts at tasks, by how they ended.",
	}, []string{"outcome"})
	m.attempts.WithLabelValues(outcomeDone)
	m.seconds = factory.NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "attempt_seconds", Help: "How long attempts took.",
		Buckets: prometheus.ExponentialBuckets(0.001, 4, 12),
	})
	m.gauge = func(name, help string, value func() int) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: prefix + name, Help: help},
			func() float64 { return float64(value()) })
	}
	return m
}

func (m metrics) count(res result) {
	m.attempts.WithLabelValues(res.Outcome).Inc()
	if res.Seconds > 0 {
		m.seconds.Observe(res.Seconds)
	}
}

func (d *Dispatcher) registerMetrics() {
	d.metrics = newMetrics(d.config.Metrics, "szsweep_queue_")
	gauge := func(name, help string, value func() int) {
		d.metrics.gauge(name, help, func() int {
			d.mu.Lock()
			defer d.mu.Unlock()
			return value()
		})
	}
	running := func() int { return min(len(d.tasks), d.roster.sum(class{}, func(e *entry) int { return e.Busy })) }
	gauge("workers", "Workers whose lease has not run out.", func() int { return len(d.roster.byID) })
	gauge("slots", "Slots of the workers that can take tasks.", func() int { return d.roster.slots })
	gauge("running_tasks", "Tasks that are on a worker.", running)
	gauge("waiting_tasks", "Tasks that are ready to run and wait for a slot.",
		func() int { return len(d.tasks) - running() })
}
