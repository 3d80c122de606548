package events

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// List holds what a file says of one recording.
type List struct {
	Recording string // its file's name, where the annotation file is about several
	Events    []Event
	Duration  float64 // of the recording; 0 if not stated

	// Clock is when the recording starts, in seconds from the midnight before the first that is listed.
	Clock      format.Optional
	ClockDoubt string // why Clock may be off by a day
	ByClock    bool   // the seizures were given as times of day, and Events count from Clock
}

// Listing is a CHB-MIT summary or a Siena list: lines that describe one recording after another.
type Listing struct {
	Lists    []List
	Warnings []string

	index map[string]int // of Lists, by Stem
}

var sienaName = regexp.MustCompile(`(?i)^seizures?-list.*\.txt$`)

// IsSummary reports whether a file's name is that of a CHB-MIT summary.
func IsSummary(name string) bool {
	return len(name) > 12 && strings.EqualFold(name[len(name)-12:], "-summary.txt")
}

// IsSienaList reports whether a file's name is that of a Siena list.
func IsSienaList(name string) bool { return sienaName.MatchString(name) }

// IsListing reports whether a file's name is that of a summary or a Siena list.
func IsListing(name string) bool { return IsSummary(name) || IsSienaList(name) }

// ReadListing reads a CHB-MIT summary or a Siena list, by its name.
func ReadListing(name string) (*Listing, error) {
	if err := format.Unfetched(name); err != nil {
		return nil, fault.InFile(name, err)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	defer f.Close()
	if IsSummary(filepath.Base(name)) {
		return ReadSummary(name, f)
	}
	return ReadSiena(name, f)
}

// list returns the list of a recording, which it adds if need be. The pointer holds until the next call.
func (f *Listing) list(recording string) *List {
	i, ok := f.index[Stem(recording)]
	if !ok {
		if f.index == nil {
			f.index = map[string]int{}
		}
		i, f.index[Stem(recording)] = len(f.Lists), len(f.Lists)
		f.Lists = append(f.Lists, List{Recording: recording})
	}
	return &f.Lists[i]
}

// For returns what the listing says of the recording at a path.
func (f *Listing) For(recording string) (List, bool) {
	i, ok := f.index[Stem(recording)]
	if !ok {
		return List{}, false
	}
	return f.Lists[i], true
}
