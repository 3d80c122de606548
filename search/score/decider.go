package score

import (
	"math"
	"slices"
	"sort"
)

// decider raises alarms in a list of stretches, and compares them with the labels.
// Apart from the levels, four bytes a window, its memory grows only with the seizures and the alarms.
type decider struct {
	stretches []Stretch
	seizures  []seizure
	marks     []marks

	filter filter
	levels []levels // of each stretch, under filter
	alarms [][]run  // of each stretch, as last raised
}

// marks holds the labels of one stretch as runs.
type marks struct {
	positive, negative, background []run
	// bridges reach from the last window of a seizure to the first of the next, where there are negative
	// windows between the two but no background. An alarm that covers a bridge joins two seizures.
	bridges []run
}

func newDecider(stretches []Stretch) decider {
	n := len(stretches)
	d := decider{
		stretches: stretches, seizures: findSeizures(stretches),
		marks: make([]marks, n), levels: make([]levels, n), alarms: make([][]run, n),
	}
	seizures := make([][]run, n)
	for _, z := range d.seizures {
		for _, p := range z.parts {
			if p.first < p.last {
				seizures[p.stretch] = append(seizures[p.stretch], p.run)
			}
		}
	}
	for i := range stretches {
		d.marks[i] = newMarks(&stretches[i], seizures[i])
	}
	return d
}

func isSet(mark bool) bool { return mark }

func newMarks(s *Stretch, seizures []run) marks {
	m := marks{
		positive:   runsOf(s.Labels, func(label int8) bool { return label > 0 }),
		negative:   runsOf(s.Labels, func(label int8) bool { return label == 0 }),
		background: runsOf(s.Background(), isSet),
	}
	slices.SortFunc(seizures, func(a, b run) int { return a.first - b.first })
	reach := 0
	for i, z := range seizures {
		between := run{reach, z.first}
		_, negative := between.firstOverlap(m.negative)
		if _, background := between.firstOverlap(m.background); i > 0 && negative && !background {
			m.bridges = append(m.bridges, run{reach - 1, z.first + 1})
		}
		reach = max(reach, z.last)
	}
	return m
}

func (d *decider) backgroundSeconds() (seconds float64) {
	for i := range d.marks {
		seconds += float64(windowsIn(d.marks[i].background)) * d.stretches[i].Step
	}
	return seconds
}

// applyFilter brings the levels up to date.
func (d *decider) applyFilter(f filter) {
	if d.filter == f {
		return
	}
	d.filter = f
	for i := range d.stretches {
		d.levels[i].set(f, d.stretches[i].Scores)
	}
}

// raise sets the alarms of one stretch.
func (d *decider) raise(stretch int, r rule, threshold float64) {
	d.applyFilter(r.filter)
	d.alarms[stretch] = r.appendAlarms(d.alarms[stretch][:0], &d.stretches[stretch], &d.levels[stretch], threshold)
}

// countMistakes adds one stretch's false alarms and joined seizures to t. A long false alarm counts again
// every five minutes; otherwise a detector that never switched off would make just one mistake.
func (d *decider) countMistakes(stretch int, t *tally) {
	s, alarms := &d.stretches[stretch], d.alarms[stretch]
	windows := 0
	for r := range intersection(alarms, d.marks[stretch].background) {
		windows += r.last - r.first
		for ends := s.Ends[r.first:r.last]; len(ends) > 0; t.falseAlarms++ {
			ends = ends[sort.SearchFloat64s(ends, ends[0]+longestEvent-slack):]
		}
	}
	t.falseSeconds += float64(float64(windows) * s.Step)
	for _, bridge := range d.marks[stretch].bridges {
		if alarm, ok := bridge.firstOverlap(alarms); ok && alarm.first <= bridge.first && alarm.last >= bridge.last {
			t.joined++
		}
	}
}

// firstAlarm reports whether the alarm is on during a seizure, and returns the seconds from its onset to the end of
// the first window in which it is. That is NaN if the onset is unknown.
func (d *decider) firstAlarm(z seizure) (latency float64, detected bool) {
	latency = math.Inf(1)
	for _, p := range z.parts {
		s := &d.stretches[p.stretch]
		alarm, ok := p.firstOverlap(d.alarms[p.stretch])
		switch {
		case !ok:
			continue
		case s.Delays == nil:
			latency = min(latency, s.Ends[max(alarm.first, p.first)]-p.onset)
		default: // the clips may be in any order
			for on := range intersection(d.alarms[p.stretch], []run{p.run}) {
				latency = min(latency, slices.Min(s.Delays[on.first:on.last]))
			}
		}
		detected = true
	}
	return latency, detected
}

// peaks returns the highest threshold that starts an alarm during each seizure, from the highest down and
// without repeats. A seizure that no threshold detects, such as one that has no window, is left out.
func (d *decider) peaks(r rule) []float32 {
	d.applyFilter(r.filter)
	var peaks []float32
	for _, z := range d.seizures {
		peak := never
		for _, p := range z.parts {
			peak = max(peak, d.levels[p.stretch].peak(p.run, r.leastWindows(d.stretches[p.stretch].Step)))
		}
		if peak > never {
			peaks = append(peaks, peak)
		}
	}
	slices.Sort(peaks)
	slices.Reverse(peaks)
	return slices.Compact(peaks)
}
