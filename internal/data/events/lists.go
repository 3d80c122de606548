package events

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	clockTime = regexp.MustCompile(`(\d ?\d|\d) ?[.:,] ?(\d\d?) ?[.:,] ?(\d\d?)`)
	inSecond  = regexp.MustCompile(`(?i)^(\d{1,9}(?:\.\d+)?)\s*(?:s|secs?|seconds?)?$`)
	edgeKey   = regexp.MustCompile(`^(?:seizure\d*)?(start|end)time$`)
)

// lister reads lines of the form "key: value" that describe one recording after another.
type lister struct {
	*Listing
	lines   *text.Lines
	current *List
	onset   float64 // of a seizure whose end is still to come, or NaN
	count   int
}

// readListing calls field for each line after the first "File name", with its key as text.Key gives it.
func readListing(name string, r io.Reader, field func(l *lister, key, value string) error) (*Listing, error) {
	l := &lister{Listing: &Listing{}, lines: text.NewLines(name, r), onset: math.NaN()}
	for l.lines.Next() {
		key, value, _ := strings.Cut(l.lines.Text, ":")
		key, value = text.Key(key), strings.TrimSpace(value)
		var err error
		switch {
		case l.count+len(l.Lists) > MaxEvents:
			err = fmt.Errorf("the file lists more than the limit of %d recordings and seizures; split it", MaxEvents)
		case key == "filename" && value != "":
			err = l.closed()
			l.current = l.list(value)
		case l.current != nil:
			err = field(l, key, value)
		case edgeKey.MatchString(key):
			err = fmt.Errorf(`a seizure comes before any line "File name:"; name its recording`)
		}
		if err != nil {
			return nil, fault.Inputf("%s:%d: %w", name, l.lines.Number, err)
		}
	}
	if err := l.lines.Err(); err != nil {
		return nil, err
	}
	if len(l.Lists) == 0 {
		return nil, fault.Inputf(`%s: no line starts with "File name:"; copy the file again`, name)
	}
	if err := l.closed(); err != nil {
		return nil, fault.Inputf("%s:%d: %w", name, l.lines.Number, err)
	}
	return l.Listing, nil
}

func (l *lister) closed() error {
	if !math.IsNaN(l.onset) {
		return fmt.Errorf("the last seizure of %s has no end time; add it", l.current.Recording)
	}
	return nil
}

// edge takes the start or the end of a seizure.
func (l *lister) edge(which string, seconds float64) error {
	if which == "start" {
		err := l.closed()
		l.onset = seconds
		return err
	}
	if !(seconds > l.onset) {
		return fmt.Errorf("a seizure of %s has no start time before this end; correct the times", l.current.Recording)
	}
	l.current.Events = append(l.current.Events, Event{Onset: l.onset, Duration: seconds - l.onset})
	l.onset = math.NaN()
	l.count++
	return nil
}

func (l *lister) warn(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf("line %d: ", l.lines.Number)+fmt.Sprintf(format, args...))
}

// timeOfDay reads the first time in a value. Its hours can pass 24.
func timeOfDay(value string) (seconds float64, err error) {
	m := clockTime.FindStringSubmatch(value)
	if m == nil {
		return 0, fmt.Errorf("%.40q is not a time of day; write it as hh.mm.ss", value)
	}
	for _, part := range m[1:] {
		n, _ := strconv.Atoi(strings.ReplaceAll(part, " ", "")) // one or two digits
		seconds = 60*seconds + float64(n)
	}
	return seconds, nil
}

// ReadSummary reads a CHB-MIT summary, which gives seizures in seconds.
func ReadSummary(name string, r io.Reader) (*Listing, error) {
	stated := map[string]int{}
	file, err := readListing(name, r, func(l *lister, key, value string) error {
		switch m := edgeKey.FindStringSubmatch(key); {
		case key == "filestarttime":
			if at, err := timeOfDay(value); err == nil {
				l.current.Clock = format.Known(at)
			}
		case key == "fileendtime":
			if at, err := timeOfDay(value); err == nil && l.current.Clock.Known {
				l.current.Duration = clock.Wrap(at - l.current.Clock.Value)
			}
		case key == "numberofseizuresinfile":
			stated[l.current.Recording], _ = strconv.Atoi(value) // a garbled count promises nothing
		case m != nil:
			number := inSecond.FindStringSubmatch(value)
			if number == nil {
				return fmt.Errorf(`%.40q is not a time; write it as "2996 seconds"`, value)
			}
			seconds, _ := strconv.ParseFloat(number[1], 64)
			return l.edge(m[1], seconds)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, list := range file.Lists {
		if stated[list.Recording] > len(list.Events) {
			return nil, fault.Inputf("%s: %s is said to have %d seizures, and %d are listed; add the times or correct the number",
				name, list.Recording, stated[list.Recording], len(list.Events))
		}
	}
	file.countDays()
	return file, nil
}

// countDays turns a summary's times of day into seconds from its first midnight. Each recording follows the one
// listed before it, unless it fits exactly into a pause a little earlier: summaries list some files out of order.
func (f *Listing) countDays() {
	const slack, recent = 5, 64 // seconds by which clocks are off; how many recordings are looked back at
	var placed []*List
	latest := 0.0
	for i := range f.Lists {
		list := &f.Lists[i]
		if !list.Clock.Known {
			continue
		}
		at := latest + clock.Wrap(list.Clock.Value-latest)
		if len(placed) > 0 && at-latest > clock.Day/2 {
			before, earlier := placed[len(placed)-1], at-clock.Day
			overlaps := slices.ContainsFunc(placed[max(0, len(placed)-recent):], func(l *List) bool {
				return earlier < l.Clock.Value+l.Duration-slack && l.Clock.Value < earlier+list.Duration-slack
			})
			list.ClockDoubt = fmt.Sprintf("the summary's clock steps back from %s to %s", before.Recording, list.Recording)
			if list.Duration > 0 && !overlaps && (earlier > placed[0].Clock.Value || earlier+list.Duration >= latest-60) {
				at, list.ClockDoubt = earlier, list.ClockDoubt+", which is taken to be listed out of order"
			} else {
				list.ClockDoubt += ", which is taken to be on the next day"
			}
		}
		list.Clock.Value, latest, placed = at, max(latest, at), append(placed, list)
	}
}

// ReadSiena reads a list of the Siena Scalp EEG Database, which gives seizures as times of day.
func ReadSiena(name string, r io.Reader) (*Listing, error) {
	return readListing(name, r, func(l *lister, key, value string) error {
		m := edgeKey.FindStringSubmatch(key)
		if m == nil && key != "registrationstarttime" && key != "registrationendtime" {
			return nil
		}
		at, err := timeOfDay(value)
		if err != nil {
			return err
		}
		if len(clockTime.FindAllString(value, 2)) > 1 {
			l.warn("%.60q gives two times; the first is used", value)
		}
		list := l.current
		switch {
		case key == "registrationstarttime":
			if len(list.Events) == 0 {
				list.Clock, list.ByClock = format.Known(at), true
			}
		case !list.ByClock:
			return fmt.Errorf(`%s has no line "Registration start time:" above this one; add it`, list.Recording)
		case m == nil:
			list.Duration = clock.Wrap(at - list.Clock.Value)
		case m[1] == "end" && clock.Wrap(at-list.Clock.Value-l.onset) < clock.Day/2:
			return l.edge("end", l.onset+clock.Wrap(at-list.Clock.Value-l.onset))
		default:
			return l.edge(m[1], clock.Wrap(at-list.Clock.Value))
		}
		return nil
	})
}

// Rebased returns the seizures of a list that is ByClock, for a recording that starts at another time of day.
func (l List) Rebased(start float64) []Event {
	moved := make([]Event, len(l.Events))
	for i, e := range l.Events {
		moved[i] = Event{Onset: clock.Wrap(e.Onset + l.Clock.Value - start), Duration: e.Duration}
	}
	return moved
}
