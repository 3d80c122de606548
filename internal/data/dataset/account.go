package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// How much of an account is kept, so that a stored sweep stays small.
const (
	mostNamed   = 200  // files in one entry
	mostTexts   = 1000 // in one reading
	mostEntries = 1000 // readings, and things that are not used
)

// Files names some files, and counts them all.
type Files struct {
	Files []string `json:"files"`
	Count int      `json:"file_count"`
}

func (f *Files) add(file string) {
	if f.Count > 0 && f.Files[len(f.Files)-1] == file {
		return
	}
	if f.Count++; len(f.Files) < mostNamed {
		f.Files = append(f.Files, file)
	}
}

// List names at most n of the files, and counts the rest.
func (f Files) List(n int) string {
	if n = min(n, len(f.Files)); n < f.Count {
		return fmt.Sprintf("%s and %d more", strings.Join(f.Files[:n], ", "), f.Count-n)
	}
	return strings.Join(f.Files, ", ")
}

// LogReading says how some seizure logs, manifests or files' annotations were read.
// Files that were read alike share one.
type LogReading struct {
	Files
	Sheet    string          `json:"sheet,omitempty"`
	Columns  []events.Column `json:"columns,omitempty"`
	Times    string          `json:"times,omitempty"` // the kind of times, in words
	Texts    []events.Text   `json:"texts,omitempty"` // the commonest first, with seizures before the rest
	Seizures int             `json:"seizures"`
}

// Unused is something in the data that is not read, with the reason.
type Unused struct {
	Kind   string `json:"kind"`           // "file", "channel", "column", "variable", "line" or "bytes"
	Name   string `json:"name,omitempty"` // within each of the files; "" where the files themselves are meant
	Reason string `json:"reason"`
	Files
}

// account gathers how everything in the data was read, or why it was not.
type account struct {
	logs     []*LogReading
	logIndex map[string]*LogReading

	unused      []*Unused
	unusedIndex map[[3]string]*Unused
}

func (c *account) addLog(file string, r LogReading) {
	key := fmt.Sprint(r.Sheet, r.Columns)
	same := cmp.Or(c.logIndex[key+r.Times], c.logIndex[key])
	if same != nil && r.Times != "" && same.Times != "" && same.Times != r.Times {
		same = nil
	}
	if same == nil {
		if c.logIndex == nil {
			c.logIndex = map[string]*LogReading{}
		}
		same = &LogReading{Sheet: r.Sheet, Columns: r.Columns}
		c.logs, c.logIndex[key] = append(c.logs, same), same
	}
	same.add(file)
	same.Times, same.Seizures = cmp.Or(same.Times, r.Times), same.Seizures+r.Seizures
	same.Texts, c.logIndex[key+same.Times] = append(same.Texts, r.Texts...), same
}

func (c *account) addUnused(file, kind, name, reason string) {
	key := [3]string{kind, name, reason}
	if c.unusedIndex[key] == nil {
		if c.unusedIndex == nil {
			c.unusedIndex = map[[3]string]*Unused{}
		}
		c.unusedIndex[key] = &Unused{Kind: kind, Name: name, Reason: reason}
		c.unused = append(c.unused, c.unusedIndex[key])
	}
	c.unusedIndex[key].add(file)
}

// record keeps how a log was read, and passes on its doubts. placed is nil if it could not be placed.
func (s *scanner) record(file string, l *events.Log, placed *events.Placed) {
	r, doubts := LogReading{Sheet: l.Sheet, Columns: l.Columns, Texts: l.Texts}, l.Doubts
	if placed != nil {
		r.Times, doubts = placed.Times, slices.Concat(doubts, placed.Doubts)
		for _, seizures := range placed.Seizures {
			r.Seizures += len(seizures)
		}
	}
	for _, doubt := range doubts {
		s.warn(file, doubt)
	}
	s.account.addLog(file, r)
}

// skip notes a file that is known to be harmless, and pass one that might have mattered.
func (s *scanner) skip(file, reason string) { s.account.addUnused(file, "file", "", reason) }

func (s *scanner) pass(file, reason string) {
	s.skip(file, reason)
	s.warn(file, "passed over: "+reason)
}

// closeAccount puts the account in the set, with the warnings that only its sums can give.
func (s *scanner) closeAccount(set *Set) {
	for _, r := range s.account.logs {
		r.Texts = events.SumTexts(r.Texts)
		s.doubtTexts(r)
		unremarkable := func(t events.Text) bool { return t.Verdict == events.Other || t.Verdict == events.Unknown }
		slices.SortStableFunc(r.Texts, func(a, b events.Text) int { return compareBools(unremarkable(a), unremarkable(b)) })
		if r.Texts = r.Texts[:min(len(r.Texts), mostTexts)]; len(set.Logs) < mostEntries {
			set.Logs = append(set.Logs, *r)
		}
	}
	for _, u := range s.account.unused[:min(len(s.account.unused), mostEntries)] {
		set.Unused = append(set.Unused, *u)
	}
	if unmatched := s.rules.Unmatched(); len(unmatched) > 0 {
		s.warn("", "no log or manifest that was read has "+text.List(unmatched, 8)+
			", which the settings name; check the spelling")
	}
	set.Warnings = s.warnings.list()
}

func (s *scanner) doubtTexts(r *LogReading) {
	if s.LabelsOptional {
		return
	}
	var unknown, implied []events.Text
	for _, t := range r.Texts {
		if t.Verdict == events.Unknown {
			unknown = append(unknown, t)
		} else if t.Implied {
			implied = append(implied, t)
		}
	}
	if len(unknown) > 0 {
		s.warn(r.List(3), "texts that are not known are taken not to be seizures: "+events.ListTexts(unknown)+
			"; name any that is one with --seizure TEXT (read.seizures in a sweep file)")
	}
	if len(implied) > 0 {
		s.warn(r.List(3), "texts that name only a type of seizure are taken for seizures: "+events.ListTexts(implied)+
			"; name any that is none with --not-seizure TEXT (read.not_seizures in a sweep file)")
	}
}
