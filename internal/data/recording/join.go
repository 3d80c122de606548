package recording

import (
	"math"
	"slices"
	"sort"
)

// Joined says where the samples of a recording lie that was joined from several files, or from several parts of
// feature tables.
type Joined struct {
	Files []Recording `json:"files"`
	// Portions tile the joined recording's samples, in order.
	Portions []Portion `json:"portions"`
}

// Portion is consecutive samples of one file within a joined recording.
type Portion struct {
	File    int   `json:"file"`  // an index into Joined.Files
	From    int64 `json:"from"`  // its first sample in that file
	First   int64 `json:"first"` // its first sample in the joined recording
	Samples int64 `json:"samples"`
	// Begins is the time of its first sample in the joined recording. Origin is the time, on that same clock, from
	// which the file counts its own seconds.
	Begins float64 `json:"begins"`
	Origin float64 `json:"origin"`
}

// Files returns the files that the recording is read from. A recording that was not joined is its own only file.
func (r *Recording) Files() []Recording {
	if r.Joined == nil {
		return []Recording{*r}
	}
	return r.Joined.Files
}

// Locate returns the file that holds a time of the recording, and the same instant on that file's own clock.
// For a feature table, that is the clock of its column "start".
func (r *Recording) Locate(seconds float64) (file *Recording, own float64) {
	if r.Joined == nil {
		return r, seconds
	}
	p := r.Joined.At(seconds)
	return &r.Joined.Files[p.File], Tidy(seconds - p.Origin)
}

// LocateWindow returns the file in which a window ends, and the window's start and end on that file's own clock.
// The start is negative if the window began in the file before.
func (r *Recording) LocateWindow(start, end float64) (file *Recording, ownStart, ownEnd float64) {
	if r.Joined == nil {
		return r, start, end
	}
	p := r.Joined.At(end - 0.5/r.Rate)
	return &r.Joined.Files[p.File], Tidy(start - p.Origin), Tidy(end - p.Origin)
}

// At returns the last portion that begins no later than the given time, or else the first.
func (j *Joined) At(seconds float64) Portion {
	later := sort.Search(len(j.Portions), func(i int) bool { return j.Portions[i].Begins > seconds+1e-9 })
	return j.Portions[max(0, later-1)]
}

// Fill writes the joined samples from first on to dst, which has a slice for each channel. It calls fill once for
// each file that holds some of them.
func (j *Joined) Fill(dst [][]float64, first int64, fill func(file int, dst [][]float64, first int64) error) error {
	end := first + int64(len(dst[0]))
	var files []int
	wanted := map[int][]Portion{}
	at := sort.Search(len(j.Portions), func(i int) bool { return j.Portions[i].First+j.Portions[i].Samples > first })
	for ; at < len(j.Portions) && j.Portions[at].First < end; at++ {
		p := j.Portions[at]
		skip := max(0, first-p.First)
		p.From, p.First, p.Samples = p.From+skip, p.First+skip, min(p.Samples, end-p.First)-skip
		if wanted[p.File] == nil {
			files = append(files, p.File)
		}
		wanted[p.File] = append(wanted[p.File], p)
	}
	for _, file := range files {
		read := func(dst [][]float64, first int64) error { return fill(file, dst, first) }
		if err := fillPortions(dst, first, wanted[file], read); err != nil {
			return err
		}
	}
	return nil
}

// fillPortions reads one file's portions in one go. A feature table has many short ones.
func fillPortions(dst [][]float64, first int64, portions []Portion, read func([][]float64, int64) error) error {
	if len(portions) == 1 {
		p, own := portions[0], make([][]float64, len(dst))
		for c := range dst {
			own[c] = dst[c][p.First-first:][:p.Samples]
		}
		return read(own, p.From)
	}
	from, to := portions[0].From, int64(0)
	for _, p := range portions {
		from, to = min(from, p.From), max(to, p.From+p.Samples)
	}
	all := Split(make([]float64, int64(len(dst))*(to-from)), len(dst))
	if err := read(all, from); err != nil {
		return err
	}
	for _, p := range portions {
		for c := range dst {
			copy(dst[c][p.First-first:], all[c][p.From-from:][:p.Samples])
		}
	}
	return nil
}

// Join returns one subject's recordings with each series of contiguous files replaced by one recording, so that
// nothing made from them depends on where the files were cut. The recordings must be in time order.
//
// Files are contiguous if they are continuous, have the same rate, channels and group, and each starts when the one
// before it ends, as nearly as their starts can tell. A seizure that runs across a cut becomes one event.
func Join(files []*Recording) []*Recording {
	var out []*Recording
	for len(files) > 0 {
		n := 1
		for n < len(files) && contiguous(files[n-1], files[n]) {
			n++
		}
		if n == 1 {
			out = append(out, files[0])
		} else {
			out = append(out, joinFiles(files[:n]))
		}
		files = files[n:]
	}
	return out
}

func contiguous(a, b *Recording) bool {
	const rateTolerance = 1e-4 // a rate that comes from a column of times is not exact
	if !a.Continuous || !b.Continuous || a.Start == nil || b.Start == nil || a.Group != b.Group {
		return false
	}
	if math.Abs(a.Rate/b.Rate-1) > rateTolerance || !slices.Equal(a.Channels, b.Channels) {
		return false
	}
	tolerance := max(min(precision(*a.Start), precision(*b.Start)), 0.5/a.Rate)
	return math.Abs(Gap(a, b)) < tolerance-1e-6
}

// precision returns the unit to which a start seems to have been rounded: an EDF header holds whole seconds.
func precision(start float64) float64 {
	for _, unit := range []float64{1, 0.1} {
		if math.Abs(math.Remainder(start, unit)) < 1e-6 {
			return unit
		}
	}
	return 0.01
}

// Gap returns the seconds from the end of a to the first sample of b. Both must have a Start.
func Gap(a, b *Recording) float64 { return *b.Start + b.Begin() - (*a.Start + a.End()) }

func joinFiles(files []*Recording) *Recording {
	r := newJoined(files[0])
	for i, f := range files {
		origin := 0.0
		if i > 0 {
			origin = r.End() - f.Begin()
		}
		cut := origin + f.Begin()
		r.Joined.Portions = append(r.Joined.Portions,
			Portion{File: i, First: r.Samples, Samples: f.Samples, Begins: cut, Origin: origin})
		r.addFile(f)
		for k, segment := range f.AllSegments() {
			r.addSamples(origin+segment.Start, segment.Samples, k == 0)
		}
		for k, e := range f.Events {
			goesOn := i > 0 && k == 0 && Continues(files[i-1], f, files[i-1].Events, f.Events)
			r.Events = addEvent(r.Events, origin+e.Onset, origin+e.End(), goesOn)
		}
	}
	r.dropLoneSegment()
	return r
}

// LongestBreak is the longest gap in the signal, in seconds, that one seizure is taken to run across.
const LongestBreak = 30

// Continues reports whether the first of b's events is the rest of the last of a's: the one lasts until a ends, and
// the other is under way when b begins, at most [LongestBreak] later.
func Continues(a, b *Recording, ofA, ofB []Event) bool {
	if a.Start == nil || b.Start == nil || len(ofA) == 0 || len(ofB) == 0 {
		return false
	}
	slack := max(0.01, 0.5/a.Rate)
	return Gap(a, b) > -1 && Gap(a, b) <= LongestBreak &&
		ofA[len(ofA)-1].End() >= a.End()-slack && ofB[0].Onset <= b.Begin()+slack
}

// newJoined returns an empty joined recording that begins with the given file.
func newJoined(first *Recording) *Recording {
	return &Recording{
		Path: first.Path, Subject: first.Subject, Continuous: true, Unlabelled: true, Group: first.Group,
		Start: first.Start, Rate: first.Rate, Channels: first.Channels, LeftOut: first.LeftOut, Table: first.Table,
		Events: []Event{}, Joined: &Joined{},
	}
}

func (r *Recording) addFile(f *Recording) {
	r.Joined.Files = append(r.Joined.Files, *f)
	r.Pieces = append(r.Pieces, f.Pieces...)
	r.Unlabelled = r.Unlabelled && f.Unlabelled
}

// addSamples lengthens the last segment if the samples follow it with no gap, and otherwise begins one at start.
func (r *Recording) addSamples(start float64, samples int64, follows bool) {
	if last := len(r.Segments) - 1; follows && last >= 0 {
		r.Segments[last].Samples += samples
	} else {
		r.Segments = append(r.Segments, Segment{Start: Tidy(start), First: r.Samples, Samples: samples})
	}
	r.Samples += samples
}

// dropLoneSegment gives a recording with no gap and no late start the form that a file of the same samples has.
func (r *Recording) dropLoneSegment() {
	if len(r.Segments) == 1 && r.Segments[0].Start == 0 {
		r.Segments = nil
	}
}

// addEvent appends the event between two times, or lengthens the last one if this is its rest.
func addEvent(events []Event, onset, end float64, goesOn bool) []Event {
	if last := len(events) - 1; goesOn && last >= 0 {
		events[last].Duration = Tidy(end - events[last].Onset)
		return events
	}
	return append(events, Event{Tidy(onset), Tidy(end - onset)})
}

// Tidy rounds a time to a nanosecond, so that three steps of 0.1 s make 0.3 s.
func Tidy(seconds float64) float64 {
	if math.Abs(seconds) > 1e6 { // where nanoseconds no longer fit in a float64
		return math.Round(seconds*1e6) / 1e6
	}
	return math.Round(seconds*1e9) / 1e9
}
