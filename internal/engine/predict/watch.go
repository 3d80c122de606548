package predict

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Watch runs one detector causally over one signal, and writes its alarms as lines of CSV while it goes. An alarm is
// "on" at the end of its first window, and "off" at the end of its last.
type Watch struct {
	File *detector.File
	// Subject and Target choose the detector. They default to the recording's subject and to its first target.
	Subject, Target string
	Plugins         []classifiers.Method
	// EveryWindow writes every window, not only the changes.
	EveryWindow bool
	Out         io.Writer
	Warn        func(string)
}

// OneSignal returns the recording that the files make together, or nil if they are not one subject's contiguous signal.
func OneSignal(all []recording.Recording) *recording.Recording {
	files := make([]*recording.Recording, len(all))
	for i, file := range all {
		if file.Table || file.Subject != all[0].Subject {
			return nil
		}
		file.Group = "" // groups only keep folds apart
		files[i] = &file
	}
	if joined := recording.Join(files); len(joined) == 1 {
		return joined[0]
	}
	return nil
}

// Recording watches a recording whose path starts from root.
func (w Watch) Recording(ctx context.Context, root string, r *recording.Recording) error {
	chosen, err := w.choose(r)
	if err != nil {
		return err
	}
	scorer, err := w.scorer(ctx, chosen, r)
	if err != nil {
		return err
	}
	reader := NewSource(root, r)
	defer reader.Close()
	log := w.newLog(chosen)
	return cmp.Or(scorer.Causally(ctx, reader, r, log.window), log.close())
}

// Live watches lines of samples until they end or ctx does. The reading gives their rate and unit. Its channels choose
// among those that a first line names, or else name the columns.
func (w Watch) Live(ctx context.Context, input io.Reader, reading recording.Reading) error {
	r := &recording.Recording{Path: "standard input", Rate: reading.Rate}
	if valid := r.Rate > 0 && r.Rate <= recording.MaxRate; !valid {
		return fault.Inputf("standard input states no sampling rate; give it with --rate HZ")
	}
	gain, err := format.Gain(reading.Unit)
	if err != nil {
		return fault.Input(err)
	}
	chosen, err := w.choose(r)
	if err != nil {
		return err
	}
	in := interruptible(ctx, input)
	defer in.Close()
	lines, err := NewLines(in)
	if err != nil {
		return fault.Inputf("standard input has no samples: %w", err)
	}
	var picks []int
	if r.Channels, picks, err = liveChannels(lines, reading.Channels, chosen); err != nil {
		return err
	}
	scorer, err := w.scorer(ctx, chosen, r)
	if err != nil {
		return err
	}
	stream, log := scorer.NewStream(r.Channels, 0), w.newLog(chosen)
	for more := true; more; {
		var windows []detector.Window
		switch samples, cause := lines.Next(); {
		case errors.Is(cause, io.EOF):
			more = false
			windows, err = stream.Close(ctx)
		case cause != nil:
			err = fault.Inputf("standard input: %w", cause)
		default:
			windows, err = stream.Push(ctx, microvolts(samples, picks, gain))
		}
		for i := 0; err == nil && i < len(windows); i++ {
			err = log.window(windows[i])
		}
		if err != nil {
			return err
		}
	}
	return log.close()
}

// interruptible returns a copy of input that ends when ctx does. A read of standard input itself cannot be cancelled.
func interruptible(ctx context.Context, input io.Reader) io.ReadCloser {
	in, feed := io.Pipe()
	stop := context.AfterFunc(ctx, func() { feed.CloseWithError(nil) })
	go func() {
		defer stop()
		_, err := io.Copy(feed, input)
		feed.CloseWithError(err)
	}()
	return in
}

// liveChannels returns the channels to score, and the column of each.
func liveChannels(lines *Lines, wanted []string, d *detector.Detector) (names []string, columns []int, err error) {
	have := lines.Channels
	if have == nil {
		if wanted == nil {
			view := d.Members[0].Pipeline.View
			wanted = view.Spec(d.Channels, view.Stack()[0].Grid).Channels
		}
		if len(wanted) != lines.Width() {
			return nil, nil, fault.Inputf("standard input has %d values a line, for the channels %q; "+
				"begin it with a line of channel names", lines.Width(), wanted)
		}
		have = wanted
	}
	if wanted == nil {
		wanted = have
	}
	columns, missing := channel.Match(wanted, have)
	if len(missing) > 0 {
		return nil, nil, fault.Inputf("standard input lacks the channels %q; it has %q", missing, have)
	}
	return wanted, columns, nil
}

// microvolts picks columns of samples, and scales them in place.
func microvolts(samples [][]float64, columns []int, gain float64) [][]float64 {
	picked := make([][]float64, len(columns))
	for i, column := range columns {
		picked[i] = samples[column]
		for j := range picked[i] {
			picked[i][j] *= gain
		}
	}
	return picked
}

func (w Watch) choose(r *recording.Recording) (*detector.Detector, error) {
	scored, warnings, err := Assign(w.File, r.Files(), w.Subject)
	if err != nil {
		return nil, err
	}
	if r.Subject != "" { // Standard input has no subject to be warned about.
		for _, warning := range append(warnings, Learned(w.File, scored)...) {
			w.Warn(warning)
		}
	}
	all := scored[0].Detectors
	at := slices.IndexFunc(all, func(d *detector.Detector) bool { return cmp.Or(w.Target, d.Target) == d.Target })
	if at < 0 {
		return nil, fault.Inputf("the model has no target %q; it has %s", w.Target, all[0].Target)
	}
	return all[at], nil
}

func (w Watch) scorer(ctx context.Context, d *detector.Detector, r *recording.Recording) (*detector.Scorer, error) {
	scorer, err := detector.NewScorer(ctx, d, r, w.Plugins)
	if err != nil {
		return nil, fault.Inputf("%s: %w", r.Path, err)
	}
	return scorer, nil
}

// alarmLog writes the lines of a [Watch].
type alarmLog struct {
	out         io.Writer
	everyWindow bool
	events      *detector.Events
}

// newLog writes the header.
func (w Watch) newLog(d *detector.Detector) alarmLog {
	fmt.Fprintln(w.Out, "time,alarm,score")
	return alarmLog{w.Out, w.EveryWindow, d.NewEvents()}
}

func (l alarmLog) window(w detector.Window) error {
	begins, ended := l.events.Push(w)
	if err := l.off(ended); err != nil || !begins && !l.everyWindow {
		return err
	}
	state := "off"
	if w.Alarm {
		state = "on"
	}
	_, err := fmt.Fprintf(l.out, "%.9g,%s,%.6g\n", w.End, state, w.Score)
	return err
}

func (l alarmLog) off(alarm *recording.Event) (err error) {
	if alarm != nil && !l.everyWindow {
		_, err = fmt.Fprintf(l.out, "%.9g,off,\n", alarm.End())
	}
	return err
}

func (l alarmLog) close() error { return l.off(l.events.Close()) }
