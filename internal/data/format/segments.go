package format

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// maxSeconds bounds the times within a file, at about 30 years.
const maxSeconds = 1e9

// cutAt divides the recording before each of the given samples, so that no window spans a cut. Times go on counting
// stored samples. It returns how many cuts lie within the recording. Rate and Samples must be set.
func (d *Description) cutAt(firsts []int64) int {
	firsts = slices.DeleteFunc(firsts, func(first int64) bool { return first <= 0 || first >= d.Samples })
	if len(firsts) == 0 {
		return 0
	}
	slices.Sort(firsts)
	from := int64(0)
	for _, to := range append(slices.Compact(firsts), d.Samples) {
		d.Segments = append(d.Segments, recording.Segment{Start: float64(from) / d.Rate, First: from, Samples: to - from})
		from = to
	}
	return len(d.Segments) - 1
}

// block is a stretch of samples that a file stores apart from the others: a trial, or a run of a recorder.
type block struct {
	samples int64
	start   float64 // in seconds from any moment that the file's blocks share; NaN if it is not known
}

// placeBlocks sets Samples and Segments, and returns each block's start in seconds from the first's. Blocks that touch
// are joined. If a start is unknown, or blocks overlap, they are laid end to end with cuts between,
// and placed is false.
func (d *Description) placeBlocks(blocks []block) (starts []float64, placed bool) {
	slack := 0.5 / d.Rate
	placed = true
	for i := 1; i < len(blocks); i++ {
		before := blocks[i-1]
		placed = placed && blocks[i].start >= before.start+float64(before.samples)/d.Rate-slack
	}
	d.Samples, d.Segments = 0, nil
	end := math.Inf(-1)
	for i, b := range blocks {
		start := float64(d.Samples) / d.Rate
		if placed && i > 0 {
			start = b.start - blocks[0].start
		}
		if !placed || start > end+slack {
			d.Segments = append(d.Segments, recording.Segment{Start: start, First: d.Samples})
		}
		d.Segments[len(d.Segments)-1].Samples += b.samples
		d.Samples += b.samples
		starts, end = append(starts, start), start+float64(b.samples)/d.Rate
	}
	if len(d.Segments) == 1 {
		d.Segments = nil
	}
	return starts, placed
}

// eachBlock calls read for each block that holds some of the n samples from first on. firsts has the first sample of
// each block, and then the number of all samples. Samples from offset on in the block are those from at on in the n.
func eachBlock(firsts []int64, first, n int64, read func(block int, offset, at, count int64) error) error {
	if first+n > firsts[len(firsts)-1] {
		return errChanged
	}
	i, _ := slices.BinarySearch(firsts, first+1)
	for at := int64(0); at < n; i++ {
		count := min(n-at, firsts[i]-first-at)
		if count == 0 {
			continue
		}
		if err := read(i-1, first+at-firsts[i-1], at, count); err != nil {
			return err
		}
		at += count
	}
	return nil
}

// checkTimes refuses times that only a damaged file has.
func (d *Description) checkTimes() error {
	if len(d.Annotations) > MaxAnnotations || len(d.Segments) > MaxAnnotations {
		return errTooManyAnnotations
	}
	if slices.ContainsFunc(d.Segments, func(s recording.Segment) bool { return !(s.Start <= maxSeconds) }) {
		return errors.New("a part of the recording starts over 30 years after the first, so its times are damaged; " +
			"export the file again")
	}
	return nil
}

// unrecordedMark is the annotation that MNE puts on samples that it made up to fill a pause or the last record.
const unrecordedMark = "BAD_ACQ_SKIP"

// leaveOutUnrecorded turns the stretches that are marked as not recorded into gaps, and removes their marks.
func (d *Description) leaveOutUnrecorded() error {
	var marks []Annotation
	d.Annotations = slices.DeleteFunc(d.Annotations, func(a Annotation) bool {
		marked := a.Duration > 0 && strings.HasSuffix(strings.ToUpper(a.Text), unrecordedMark)
		if marked {
			marks = append(marks, a)
		}
		return marked
	})
	if len(marks) == 0 {
		return nil
	}
	slices.SortFunc(marks, func(a, b Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	segments := d.Segments
	if segments == nil {
		segments = []recording.Segment{{Samples: d.Samples}}
	}
	var kept []recording.Segment
	lost := int64(0)
	for _, s := range segments {
		sampleAt := func(t float64) int64 { return int64(min(max(math.Round((t-s.Start)*d.Rate), 0), float64(s.Samples))) }
		keep := func(from, to int64) {
			if to > from {
				start := s.Start + float64(from)/d.Rate
				kept = append(kept, recording.Segment{Start: start, First: s.First + from, Samples: to - from})
				lost -= to - from
			}
		}
		lost += s.Samples
		from := int64(0)
		for len(marks) > 0 && from < s.Samples {
			keep(from, sampleAt(marks[0].Onset))
			if from = max(from, sampleAt(marks[0].Onset+marks[0].Duration)); from < s.Samples {
				marks = marks[1:]
			}
		}
		keep(from, s.Samples)
	}
	if len(kept) == 0 {
		return errors.New("the whole recording is marked as not recorded (" + unrecordedMark + "); remove the file")
	}
	if lost > 0 {
		d.Segments = kept
		d.Doubt("%.6g s are marked as not recorded (%s), and are left out", float64(lost)/d.Rate, unrecordedMark)
	}
	return nil
}

// doubtBlocks warns that placeBlocks could not place a recorder's n blocks.
func (d *Description) doubtBlocks(n int) {
	d.Doubt("the file does not say how long the gaps between its %d blocks are; no window spans one, "+
		"and seizure times count as if the blocks were laid end to end", n)
}

// doubtLateStart warns that a file's own times do not start at 0.
func (d *Description) doubtLateStart(first float64) {
	d.Doubt("its times start at %.8g s, and seizure times count from its first sample; "+
		"subtract that from any that count as the file does", first)
}
