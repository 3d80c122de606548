package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// warnings gathers doubts so that a fault of ten thousand files does not take ten thousand lines.
type warnings struct {
	order []string
	files map[string][]string // by message
}

// add notes a message about a file, or about the whole set if file is "".
func (w *warnings) add(file, message string) {
	if w.files == nil {
		w.files = map[string][]string{}
	}
	if w.files[message] == nil {
		w.order = append(w.order, message)
	}
	if n := len(w.files[message]); n == 0 || w.files[message][n-1] != file {
		w.files[message] = append(w.files[message], file)
	}
}

// list returns a line for each message, and folds away all but a few of those that differ only in their numbers.
func (w *warnings) list() []string {
	const shown = 12
	var lines []string
	counts, last := map[string]int{}, map[string]int{}
	for _, message := range w.order {
		shape := strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' || r == '.' {
				return -1
			}
			return r
		}, message)
		if counts[shape]++; counts[shape] <= shown {
			last[shape] = len(lines)
			lines = append(lines, strings.TrimPrefix(text.List(w.files[message], 3)+": "+message, ": "))
		}
	}
	for shape, n := range counts {
		if n > shown {
			lines[last[shape]] += fmt.Sprintf(" (and %d more warnings like this)", n-shown)
		}
	}
	return lines
}

// causes returns each distinct message once, in order.
func causes(failures []error) []string {
	var messages []string
	for _, err := range failures {
		messages = append(messages, err.Error())
	}
	slices.SortFunc(messages, natural)
	return slices.Compact(messages)
}

// unreadable lists the causes. Files with the same cause share a line.
func unreadable(messages []string, noWayRound bool) error {
	if len(messages) == 1 && noWayRound {
		return fault.Inputf("%s", messages[0])
	} else if len(messages) == 1 {
		return fault.Inputf("%s (--skip-unreadable leaves the file out)", messages[0])
	}
	var order []string
	files := map[string][]string{}
	for _, message := range messages {
		file, cause, _ := strings.Cut(message, ": ")
		if files[cause] == nil {
			order = append(order, cause)
		}
		files[cause] = append(files[cause], file)
	}
	var out strings.Builder
	for _, cause := range order {
		fmt.Fprintf(&out, "\n  %s: %s", text.List(files[cause], 200), cause)
	}
	if noWayRound {
		return fault.Inputf("%d files cannot be read:%s", len(messages), &out)
	}
	return fault.Inputf("%d files cannot be read; mend them, or leave them out with --skip-unreadable:%s", len(messages), &out)
}

// nothing explains why a scan found no recording to return, with the doubts that may be the cause.
func (s *scanner) nothing(name string, d *folder, doubts []string) error {
	var why string
	switch {
	case s.SkipUnlabelled && slices.ContainsFunc(d.entries, func(e *entry) bool { return e.layout == layoutFeatures }):
		why = `no row has a label; a feature table needs a column "label", ` +
			"with ictal, interictal or preictal in it, or 1 and 0"
	case len(d.entries) > 0 && s.SkipUnlabelled && len(s.Sets) == 0:
		why = "no recording has a label or seizure times; put clips in folders named ictal and interictal, add an events " +
			"file beside each recording, or write a manifest.csv with the columns path, subject, and label or events"
	case len(d.logs)+len(d.listings) > 0 && len(d.passed) == 0:
		why = "there are annotations and no signals; put the recordings beside them"
	default:
		why = "no recording found; give a folder with " + format.Names() + " files, or a manifest"
	}
	const shown = 20
	return fault.Inputf("%s: %s", name, strings.Join(append([]string{why}, doubts[:min(len(doubts), shown)]...), "\n  "))
}
