// Package channel compares channel names across the spellings that recorders use.
package channel

import (
	"slices"
	"strconv"
	"strings"
)

// The 10-10 system renamed four electrodes of the 10-20 system.
var renamed = map[string]string{"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}

// Canonical returns the form in which two spellings of one channel are equal: "EEG FP1-REF" is "fp1",
// and "T3 - T5" is "t7-p7". The suffix that Unique adds is kept.
func Canonical(name string) string {
	name, repeat, repeated := strings.Cut(strings.ToLower(strings.TrimSpace(name)), "#")
	for _, prefix := range []string{"eeg", "pol"} {
		if rest, ok := strings.CutPrefix(name, prefix); ok && len(rest) > 1 && strings.Contains(" _-:", rest[:1]) {
			name = rest[1:]
		}
	}
	parts := strings.Split(name, "-")
	for i, part := range parts {
		parts[i] = strings.TrimRight(strings.ReplaceAll(part, " ", ""), ".")
		if modern, ok := renamed[parts[i]]; ok {
			parts[i] = modern
		}
	}
	if last := len(parts) - 1; last > 0 && slices.Contains([]string{"ref", "le", "ar", "avg", "av"}, parts[last]) {
		parts = parts[:last]
	}
	if repeated {
		return strings.Join(parts, "-") + "#" + repeat
	}
	return strings.Join(parts, "-")
}

// Match finds each wanted channel among those at hand: index[i] is the place of want[i] in have, or -1,
// and then want[i] is also in missing. An exact name wins over another spelling, and no channel serves twice.
func Match(want, have []string) (index []int, missing []string) {
	index = make([]int, len(want))
	if slices.Equal(want, have) {
		for i := range index {
			index[i] = i
		}
		return index, nil
	}
	for i := range index {
		index[i] = -1
	}
	taken := make([]bool, len(have))
	for _, spelling := range []func(string) string{strings.TrimSpace, Canonical} {
		free := make(map[string][]int, len(have))
		for j, name := range have {
			if !taken[j] {
				key := spelling(name)
				free[key] = append(free[key], j)
			}
		}
		for i, name := range want {
			if key := spelling(name); index[i] < 0 && len(free[key]) > 0 {
				index[i], free[key] = free[key][0], free[key][1:]
				taken[index[i]] = true
			}
		}
	}
	for i, name := range want {
		if index[i] < 0 {
			missing = append(missing, name)
		}
	}
	return index, missing
}

// Unique returns distinct names: a blank one becomes "ch" and its number, and the second "T8-P8" becomes "T8-P8#2".
func Unique(names []string) []string {
	out := make([]string, len(names))
	uses := make(map[string]int, len(names))
	for i, name := range names {
		if name = strings.TrimSpace(name); name == "" {
			name = "ch" + strconv.Itoa(i+1)
		}
		out[i] = name
		for uses[out[i]] > 0 {
			uses[name]++
			out[i] = name + "#" + strconv.Itoa(uses[name])
		}
		uses[out[i]] = 1
	}
	return out
}

var (
	auxiliaryWords = []string{
		"status", "marker", "markers", "mark", "mk", "mkr", "trigger", "triggers", "trig", "sti", "stim", "event", "events",
		"annotation", "annotations", "vns", "photic", "spo", "sao", "label", "labels", "class", "target", "seizure",
		"seizures", "ictal", "sz", "outcome",
		"accel", "acceleration", "accelerometer", "gyro", "gyroscope", "temperature", "battery", "resp", "respiration",
		"airflow", "pleth",
	}
	// auxiliaryNames count only as a whole name: ACC1, for one, is an electrode in the cingulate cortex.
	auxiliaryNames = []string{"hr", "y", "accx", "accy", "accz", "activity", "signalstr", "signalstrength"}

	otherTypes = []string{
		"eog", "heog", "veog", "ecg", "ekg", "emg", "misc", "trig", "trigger", "stim", "status", "marker", "event", "resp",
		"respiration", "gsr", "temp", "temperature", "acc", "accel", "ppg", "audio", "pupil", "eyegaze", "adc", "dac",
		"sysclock", "fid", "other", "aux", "headloc",
	}
)

// Words returns the runs of letters in a name, in lower case. A capital within a run begins a new one, as in
// MarkerIndex, but not in SpO2.
func Words(name string) (words []string) {
	for run := range strings.FieldsFuncSeq(name, func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' }) {
		from := 0
		for i := 2; i < len(run); i++ {
			if run[i] < 'a' && run[i-1] >= 'a' && (run[i-2] >= 'a' || i+1 < len(run) && run[i+1] >= 'a') {
				words, from = append(words, strings.ToLower(run[from:i])), i
			}
		}
		words = append(words, strings.ToLower(run[from:]))
	}
	return words
}

// Auxiliary reports whether a name is that of a marker, status, trigger or label channel, or of a sensor such as one
// of the heart or of movement. Such a channel is not EEG, and may give the label away.
func Auxiliary(name string) bool {
	words := Words(name)
	for _, word := range words {
		heart := len(word) <= 4 && (strings.HasPrefix(word, "ecg") || strings.HasPrefix(word, "ekg"))
		if heart || slices.Contains(auxiliaryWords, word) {
			return true
		}
	}
	return !strings.ContainsAny(name, "0123456789") && slices.Contains(auxiliaryNames, strings.Join(words, ""))
}

// EyeOrMuscle reports whether a name is that of a channel of the eyes or of a muscle.
func EyeOrMuscle(name string) bool {
	return slices.ContainsFunc(Words(name), func(word string) bool {
		return len(word) <= 4 && (strings.Contains(word, "eog") || strings.Contains(word, "emg"))
	})
}

// OtherType reports whether the type that a file gives a channel, such as "EOG", is known not to be EEG.
func OtherType(kind string) bool {
	kind = strings.ToLower(strings.TrimSpace(kind))
	return slices.Contains(otherTypes, kind) || strings.HasPrefix(kind, "meg")
}

// Placeholder reports whether a name, such as "-" or ".", marks a slot that holds no channel.
func Placeholder(name string) bool { return name != "" && strings.Trim(name, "-._ ") == "" }
