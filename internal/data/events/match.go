package events

import (
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Recording is what a log needs to know of a recording that it may be about.
type Recording struct {
	Path, Subject string
	// Absent says that the file is there but was not read, so that nothing below is known.
	Absent bool

	Rate        float64
	First, End  float64         // the times of its first stored sample and of its end, in its own seconds
	Date, Clock format.Optional // its start, in seconds from 1970 and from midnight
}

func (r *Recording) start() start { return start{r.Date, r.Clock}.trusted() }

// Stem returns the form in which files are matched: the last part of a path, in lower case, without a signal's
// extension.
func Stem(name string) string { return path.Base(plainPath(name)) }

func plainPath(name string) string {
	name = strings.ToLower(norm.NFC.String(strings.ReplaceAll(name, `\`, "/")))
	if format.IsSignal(name) {
		return strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

// SubjectKeys returns the names, as text.Key gives them, by which a log may call a recording's subject: the subject's
// own, and each start of the file's name that ends at a mark, such as rat1 for rat1_day2.edf.
func SubjectKeys(file, subject string) []string {
	stem := Stem(file)
	keys := []string{text.Key(subject), text.Key(strings.TrimPrefix(subject, "sub-")), text.Key(stem)}
	for i, c := range stem {
		if strings.ContainsRune("_- .", c) {
			keys = append(keys, text.Key(stem[:i]))
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// matcher finds the recordings that a row may be about.
type matcher struct {
	recordings           []Recording
	all                  []int
	stems, keys, subject map[string][]int
}

func newMatcher(recordings []Recording) *matcher {
	m := &matcher{recordings, make([]int, len(recordings)), map[string][]int{}, map[string][]int{}, map[string][]int{}}
	for i, r := range recordings {
		stem := Stem(r.Path)
		m.all[i], m.stems[stem], m.keys[text.Key(stem)] = i, append(m.stems[stem], i), append(m.keys[text.Key(stem)], i)
		for _, key := range SubjectKeys(r.Path, r.Subject) {
			m.subject[key] = append(m.subject[key], i)
		}
	}
	return m
}

// find returns the places of the recordings that suit a name. Files of one name are told apart by the folders that
// the name gives, and then by its subject.
func (m *matcher) find(n name) []int {
	if n.file == "" && n.subject == "" {
		return m.all
	} else if n.file == "" {
		return m.subject[text.Key(n.subject)]
	}
	found := m.stems[Stem(n.file)]
	if found == nil { // "Night 1" for night_1.edf, where no other file could be meant
		if found = m.keys[text.Key(Stem(n.file))]; len(found) > 1 || digitRuns(n.file) != digitRuns(m.stemOf(found)) {
			return nil
		}
	}
	if len(found) < 2 {
		return found
	}
	var best []int
	most := 0
	for _, i := range found {
		score := 2 * sharedFolders(plainPath(n.file), plainPath(m.recordings[i].Path))
		if slices.Contains(m.subject[text.Key(n.subject)], i) && n.subject != "" {
			score++
		}
		if score > most {
			best, most = nil, score
		}
		if score == most {
			best = append(best, i)
		}
	}
	return best
}

func (m *matcher) stemOf(found []int) string {
	if len(found) == 0 {
		return ""
	}
	return m.recordings[found[0]].Path
}

// digitRuns returns the numbers in a file's name, so that 1_12 is not taken for 11_2.
func digitRuns(file string) string {
	return strings.Join(strings.FieldsFunc(Stem(file), func(c rune) bool { return c < '0' || c > '9' }), " ")
}

// sharedFolders counts the folders in which two paths agree, from the file upwards.
func sharedFolders(a, b string) (n int) {
	x, y := strings.Split(a, "/"), strings.Split(b, "/")
	for n+1 < min(len(x), len(y)) && x[len(x)-2-n] == y[len(y)-2-n] {
		n++
	}
	return n
}

// Subjects returns the subject that the log gives each recording, or "". It needs only their paths and subjects.
// With own, the log was named for each of them.
func (l *Log) Subjects(recordings []Recording, own bool) ([]string, error) {
	subjects := make([]string, len(recordings))
	if !slices.ContainsFunc(l.names, func(n name) bool { return n.subject != "" }) {
		return subjects, nil
	} else if own && len(l.names) == 1 {
		return slices.Repeat([]string{l.names[0].subject}, len(recordings)), nil
	}
	m := newMatcher(recordings)
	for _, n := range l.names {
		if found := m.find(n); n.file != "" && n.subject != "" && len(found) == 1 {
			if known := subjects[found[0]]; known != "" && text.Key(known) != text.Key(n.subject) {
				return nil, l.errorf(0, "%s is given to the subjects %.40q and %.40q; correct one, or give each "+
					"subject's channels a file of its own", n.file, known, n.subject)
			}
			subjects[found[0]] = n.subject
		}
	}
	for _, n := range l.names {
		for _, i := range m.subject[text.Key(n.subject)] {
			if subjects[i] == "" {
				subjects[i] = n.subject
			}
		}
	}
	return subjects, nil
}
