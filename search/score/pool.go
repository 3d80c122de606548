package score

import (
	"math"
	"slices"
)

// population is what the metrics of all subjects together are computed from.
type population struct {
	each  []Metrics
	ranks *ranks
}

// values returns a metric of each subject for which it is defined.
func (p *population) values(metric string) (values []float64) {
	for _, m := range p.each {
		if v, ok := m[metric]; ok {
			values = append(values, v)
		}
	}
	return values
}

// sum adds up a metric, and the subjects' weights: the metric named weight, or 1 if that is "".
func (p *population) sum(metric, weight string) (total, weights float64) {
	for _, m := range p.each {
		v, ok := m[metric]
		if !ok {
			continue
		}
		w := 1.0
		if weight != "" {
			w = m[weight]
		}
		total += v * w
		weights += w
	}
	return total, weights
}

func (p *population) mean(metric, weight string) (float64, bool) { return ratio(p.sum(metric, weight)) }

func (p *population) value(d definition) (float64, bool) {
	switch {
	case d.pool != nil:
		return d.pool(p)
	case d.Unit.adds():
		total, subjects := p.sum(d.Name, "")
		return total, subjects > 0
	}
	return p.mean(d.Name, d.weight)
}

// Pool returns the metrics of all subjects together, given each subject's scores and metrics.
//
// Counts are added. auc_pooled and average_precision are over all scores together; auc_sd is across subjects;
// detection_rate, latency and latency_sd are over all seizures. The rest are means over subjects.
func Pool(subjects []*Held, each []Metrics) Metrics {
	p, out := population{each, poolRanks(subjects)}, Metrics{}
	for _, d := range catalog {
		if value, ok := p.value(d); ok {
			out[d.Name] = value
		}
	}
	return out
}

// poolRanks ranks all subjects' scores together. The first subject keeps the result for the next decision.
func poolRanks(subjects []*Held) *ranks {
	if len(subjects) == 0 {
		return &ranks{}
	}
	first := subjects[0]
	if slices.Equal(first.pooledWith, subjects) {
		return &first.pooled
	}
	var all []ranked
	evidence := make([]Evidence, len(subjects))
	for i, h := range subjects {
		all, evidence[i] = h.appendRanked(all), h.ranks.evidence
	}
	first.pooledWith, first.pooled = slices.Clone(subjects), ranks{evidence: PoolEvidence(evidence)}
	first.pooled.setPooled(sortRanked(all))
	return &first.pooled
}

// PoolEvidence returns the evidence for all subjects together, given each subject's for one metric, always in
// the same order. Its interval is for further seizures of these subjects, not for other subjects.
//
// Value is that of [Pool], except for the metrics that Pool does not get by adding or averaging (auc_pooled,
// average_precision, the standard deviations and the ends of auc's interval). For those, set Value to Pool's.
func PoolEvidence(each []Evidence) Evidence {
	var out Evidence
	units := 0
	for _, e := range each {
		if e.Metric != "" {
			out.Metric = e.Metric
			out.Weight += e.Weight
			out.Value += e.Weight * e.Value
			units += len(e.Influence)
		}
	}
	if out.Weight == 0 {
		return Evidence{}
	}
	if lookup(out.Metric).Unit.adds() {
		out.Weight = 1
	}
	out.Value /= out.Weight
	if units == 0 {
		return out
	}
	out.Influence = make([]float32, min(units, maxUnits))
	n, next := float64(len(out.Influence)), 0
	for _, e := range each {
		share, own := e.Weight/out.Weight, float64(len(e.Influence))
		out.Down, out.Up, out.Grain = max(out.Down, share*e.Down), max(out.Up, share*e.Up), max(out.Grain, share*e.Grain)
		for _, v := range e.Influence {
			// A subject's influences are centred on its own mean, which has cost them one degree of freedom.
			out.Influence[next%len(out.Influence)] += float32(float64(v) * share * math.Sqrt(own/(own-1)*(n-1)/n))
			next++
		}
	}
	return out
}
