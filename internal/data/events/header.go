package events

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// The names of two columns that logs and manifests share, as text.Key gives them, the likeliest first.
var (
	FileColumns = strings.Fields(`path file filename filepath recording edf edffile eegfile recordingfile recordingname
		recordingid record fname datei fichier archivo`)
	SubjectColumns = strings.Fields(`subject subjectid patient patientid participantid participant animal animalid rat
		ratid mouse mouseid dog dogid subj sub subjectname patientname animalname animalno ratno mouseno tier`)
)

// The names of the other roles, the likeliest first. Times are named without their units and filling words.
var roleNames = map[string][]string{
	roleFile:     FileColumns,
	roleSubject:  SubjectColumns,
	roleOnset:    strings.Fields(`onset start begin beginning starts from on tmin beginn anfang von debut début inicio`),
	roleEnd:      strings.Fields(`stop end offset ends finish to until off tmax termination ende bis fin fine`),
	roleDuration: strings.Fields(`duration dur length len dauer duree durée duracion duración durata`),
	roleDate:     strings.Fields(`date startdate onsetdate seizuredate eventdate datum fecha day recordingdate`),
	roleKind: strings.Fields(`eventtype trialtype label type description annotation event class seizuretype sztype kind
		category classification eventname eventlabel value code marker tag typ`),
	roleFlag: strings.Fields(`isseizure seizure sz issz ictal isictal seizureflag hasseizure seizureyn seizureyesno
		seizure01 confirmed isconfirmed verified valid isvalid accepted accept include included keep truepositive real`),
	roleExcluded: strings.Fields(`artifact artefact isartifact isartefact exclude excluded reject rejected falsepositive
		falsealarm bad ignore deleted`),
	roleOrigin: strings.Fields(`recordingstart recordingstarttime filestart filestarttime registrationstarttime recstart`),
	roleLength: {"recordingduration"},
	roleHarmless: strings.Fields(`confidence channel channels chnames datetime sample stimfile responsetime hed id no nr
		n number index unnamed0 row seizure seizureno seizurenumber seizurenr seizureid eventid eventno enddate
		lateralization localization vigilance side hemisphere lobe racine racinescore racinestage severity stage grade
		sex age weight genotype strain treatment dose rater scorer reviewer annotator video sleep asleep awake
		convulsive amplitude frequency value code`),
	roleNote: strings.Fields(`comment comments note notes remark remarks observation observations bemerkung kommentar`),
}

var fillingWords = strings.Fields(`time times timestamp stamp t of in at the seizure seizures sz event eeg ictal swd
	electrographic hh mm ss hms hhmmss mmss hhmm clock local day elapsed relative rel zeit uhrzeit heure hora de utc`)

// heading is what the name of a column says.
type heading struct {
	role  string // roleOnset, roleEnd or roleDuration, or ""
	rank  int    // lower for a likelier name
	weak  bool   // it is only "time"
	unit  unit
	times string // timesClock, timesElapsed or ""
}

var (
	gluedTimes = strings.NewReplacer("starttime", "start time", "endtime", "end time", "stoptime", "stop time",
		"onsettime", "onset time", "offsettime", "offset time", "seizure", "seizure ", "startzeit", "start",
		"endzeit", "end", "seconds", " seconds", "h mm", "hh mm", " from start", " elapsed", " since start", " elapsed",
		" from recording start", " elapsed", "date time", "time", "datetime", "time")
	clockHint   = anyWord(`clock time_of_day uhrzeit`)
	elapsedHint = anyWord(`elapsed relative rel`)
)

// readHeading reads the name of a column of times, such as "Seizure start (min)".
func readHeading(name string) (h heading) {
	whole := gluedTimes.Replace(strings.Join(words(name), " "))
	var core []string
	for _, word := range strings.Fields(whole) {
		u, isUnit := units[word]
		switch {
		case word == ",", slices.Contains(fillingWords, word):
		case isUnit:
			h.unit = u
		default:
			core = append(core, word)
		}
	}
	if clockHint.MatchString(whole) {
		h.times = timesClock
	} else if elapsedHint.MatchString(whole) {
		h.times = timesElapsed
	}
	if len(core) == 0 && (strings.Contains(whole, "time") || h.times != "") {
		return heading{role: roleOnset, rank: 1000, weak: true, unit: h.unit, times: h.times}
	}
	for _, role := range []string{roleOnset, roleEnd, roleDuration} {
		if rank := slices.Index(roleNames[role], strings.Join(core, " ")); rank >= 0 {
			if h.role, h.rank = role, rank; h.unit == (unit{}) {
				h.rank += 100 // of two columns for one time, that with a unit needs no clock
			}
		}
	}
	return h
}

// rankAs returns how likely a name is for a role, from 0 for the likeliest, or -1.
func rankAs(role, name string) int {
	if role != roleOnset && role != roleEnd && role != roleDuration {
		return slices.Index(roleNames[role], text.Key(name))
	}
	if h := readHeading(name); h.role == role {
		return h.rank
	}
	return -1
}

// TimeRole returns "onset", "end" or "duration" if a column's name is that of such a time, and otherwise "".
func TimeRole(name string) string {
	if h := readHeading(name); !h.weak {
		return h.role
	}
	return ""
}

// isHeader reports whether a row names the times of events. A table of marks has only one time, and a kind.
func (r *Reader) isHeader(cells []string, marks bool) bool {
	var onset, second, kind bool
	for _, cell := range cells {
		if len(cell) > 80 || startsWithDigit(strings.TrimLeft(cell, "-+.")) || !hasLetters(cell) {
			continue
		}
		role := readHeading(cell).role
		onset = onset || role == roleOnset || sameName(cell, r.Columns[roleOnset])
		second = second || role == roleEnd || role == roleDuration ||
			sameName(cell, r.Columns[roleEnd]) || sameName(cell, r.Columns[roleDuration])
		kind = kind || rankAs(roleKind, cell) >= 0 || sameName(cell, r.Columns[roleKind])
	}
	return onset && (second || marks && kind)
}
