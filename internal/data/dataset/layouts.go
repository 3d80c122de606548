package dataset

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// The values of Set.Layout. A folder with several has them all, parted by ", ".
const (
	layoutDetection  = "Kaggle detection"
	layoutPrediction = "Kaggle prediction"
	layoutMelbourne  = "Melbourne"
	layoutBonn       = "Bonn"
	layoutCHBMIT     = "CHB-MIT"
	layoutSiena      = "Siena"
	layoutTUSZ       = "TUSZ"
	layoutBIDS       = "BIDS"
	layoutClasses    = "folder per class"
	layoutManifest   = "manifest"
	layoutFeatures   = "feature table"
	layoutFiles      = "plain files"
)

const bonnRate = 173.61

var (
	melbourneName = regexp.MustCompile(`(?i)^(?:(?:new_)?(\d+)_|pat(\d+)(train|test)_)(\d{1,9})(?:_([01]))?\.mat$`)
	melbourneDir  = regexp.MustCompile(`(?i)^(?:(?:train|test)_\d+(?:_new)?|pat\d+(?:train|test))$`)
	bonnName      = regexp.MustCompile(`(?i)^([ZONFS])\d{3}\.txt$`)
	chbName       = regexp.MustCompile(`(?i)^(chb\d\d)[a-z]?_\d+\+?\.edf$`)
	sienaName     = regexp.MustCompile(`(?i)^(PN\d\d)(-[\d.-]*)?\.edf$`)
	tuszName      = regexp.MustCompile(`(?i)^([a-z0-9]+)_s\d{3}_t\d{3}\.edf$`)
	bidsName      = regexp.MustCompile(`^(sub-[^_]+)_(?:.*_)?i?eeg\.\w+$`)
)

// recognise fills in what the path of a signal file says. dirs are the names of its folders, innermost first.
// It reports whether the path follows any layout.
func (e *entry) recognise(dirs []string) bool {
	name := path.Base(e.path)
	if subject, class, number, ok := kaggleName(name); ok {
		e.layout, e.subject, e.label, e.number = layoutDetection, cmp.Or(subject, dirs[0]), recording.ParseLabel(class), number
		e.test, e.hints.Usual = e.label == "", recording.ChannelsBySamples
	} else if m := melbourneName.FindStringSubmatch(name); m != nil && (m[2] != "" || melbourneDir.MatchString(dirs[0])) {
		e.layout, e.subject, e.hints.Usual = layoutMelbourne, "Patient_"+m[1]+m[2], recording.SamplesByChannels
		e.number, _ = strconv.Atoi(m[4])
		if e.test = m[5] == "" || strings.EqualFold(m[3], "test"); !e.test {
			e.label = map[string]string{"0": recording.Interictal, "1": recording.Preictal}[m[5]]
		}
	} else if m := bonnName.FindStringSubmatch(name); m != nil && classFolder(dirs) != 0 {
		e.layout, e.subject, e.label, e.bonnSet = layoutBonn, "bonn", recording.Interictal, bonnSet(m[1])
		if e.bonnSet == "E" {
			e.label = recording.Ictal
		}
	} else if class := classFolder(dirs); class >= 0 && !bidsName.MatchString(name) {
		e.layout, e.label, e.subject = layoutClasses, recording.ParseLabel(dirs[class]), dirs[class+1]
		if class > 0 { // ictal/seizure3/*: the folder keeps its files in one fold
			e.group = dirs[class] + "/" + dirs[class-1]
		}
	} else if m := bidsName.FindStringSubmatch(name); m != nil {
		e.layout, e.subject = layoutBIDS, m[1]
	} else if m := chbName.FindStringSubmatch(name); m != nil {
		e.layout, e.subject = layoutCHBMIT, strings.ToLower(m[1])
	} else if m := sienaName.FindStringSubmatch(name); m != nil {
		e.layout, e.subject = layoutSiena, strings.ToUpper(m[1])
	} else if m := tuszName.FindStringSubmatch(name); m != nil {
		e.layout, e.subject = layoutTUSZ, m[1]
	} else {
		// The subject is the outermost folder below the root, or else the root itself.
		e.layout, e.subject = layoutFiles, dirs[max(0, len(dirs)-3)]
		return false
	}
	return true
}

// kaggleName splits a name such as "Dog_1_ictal_segment_7.mat". The subject may be missing.
func kaggleName(name string) (subject, class string, number int, ok bool) {
	start, end, found := strings.Cut(name, "_segment_")
	if !found || !strings.EqualFold(end[digits(end):], ".mat") {
		return "", "", 0, false
	}
	number, err := strconv.Atoi(end[:digits(end)])
	cut := strings.LastIndexByte(start, '_')
	class = strings.ToLower(start[cut+1:])
	return start[:max(cut, 0)], class, number, err == nil && slices.Contains([]string{recording.Ictal, recording.Interictal, recording.Preictal, "test"}, class)
}

// classFolder returns the place in dirs of the folder that names a file's class, or -1.
// A root called "seizures" is only a project's name; one called "ictal" is a class, for the files directly in it.
func classFolder(dirs []string) int {
	if len(dirs) == 2 && recording.ParseLabel(dirs[0]) != "" && recording.ParseLabel(dirs[0]) == strings.ToLower(dirs[0]) {
		return 0
	}
	return slices.IndexFunc(dirs[:len(dirs)-2], func(dir string) bool { return recording.ParseLabel(dir) != "" })
}

// bonnSet returns the letter A to E of a set that goes by either of its names, or "".
func bonnSet(name string) string {
	if i := strings.Index("ABCDEZONFS", strings.ToUpper(name)); i >= 0 && len(name) == 1 {
		return "ABCDE"[i%5:][:1]
	}
	return ""
}

// groupClips gives the clips of the contests their groups. Entries are in order of subject, label and number.
func (s *scanner) groupClips(entries []*entry) {
	var previous *entry
	count := 0
	for _, e := range entries {
		if e.layout != layoutDetection && e.layout != layoutPrediction && e.layout != layoutMelbourne || e.test || e.group != "" {
			continue
		}
		if previous == nil || previous.subject != e.subject || previous.label != e.label {
			previous, count = nil, 0
		}
		switch {
		case e.label == recording.Ictal:
			if !e.latency.Known {
				s.warn(e.path, "the clip has no latency, so its seizure is taken to be that of the clip before; give groups in a manifest")
			}
			if previous == nil || e.latency.Known && previous.latency.Known && e.latency.Value <= previous.latency.Value {
				count++
			}
			e.group = "seizure-" + strconv.Itoa(count)
		case e.layout == layoutDetection:
			e.run = true
		default:
			if previous == nil || !sameHour(previous, e) {
				count++
			}
			e.group = e.label + "-" + strconv.Itoa(count)
		}
		previous = e
	}
}

// sameHour reports whether two forecasting clips, b the next after a, are of one hour. An hour has six clips.
func sameHour(a, b *entry) bool {
	if x, y := a.facts.Sequence, b.facts.Sequence; x.Known && y.Known {
		return y.Value > x.Value && b.number-a.number < 6
	}
	return (a.number-1)/6 == (b.number-1)/6
}

// tellContests marks the clips of the prediction contest, whose names are like those of the detection contest.
func tellContests(entries []*entry) {
	predicts := map[string]bool{}
	for _, e := range entries {
		if e.layout == layoutDetection && (e.label == recording.Preictal || e.facts.Sequence.Known || strings.Contains(e.facts.Source.Variable, "_segment_")) {
			predicts[e.subject] = true
		}
	}
	for _, e := range entries {
		if e.layout == layoutDetection && predicts[e.subject] {
			e.layout = layoutPrediction
		}
	}
}
