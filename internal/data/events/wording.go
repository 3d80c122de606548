package events

import (
	"regexp"
	"strings"

	"github.com/szsweep/szsweep/internal/data/sheet"
)

// Verdict is what a text is taken to mean.
type Verdict string

// The verdicts.
const (
	Seizure    Verdict = "seizure"
	SeizureEnd Verdict = "end of a seizure"
	Other      Verdict = "not a seizure"
	Unknown    Verdict = "unknown"  // passed over, with a warning
	Doubtful   Verdict = "doubtful" // it may mean a seizure, so the user must say
)

// meaning is a verdict with its grounds.
type meaning struct {
	verdict Verdict
	bare    bool // the text names a seizure and says nothing else, as in a column of kinds
	implied bool // it names only a type of seizure, or a discharge that is one in some species
	denies  bool // it says that the event is no seizure, or is an artefact
	event   bool // it names another kind of event, and says little else
	hedges  bool // it speaks of doubt or of an artefact
}

// longestText is how many bytes of a text are judged.
const longestText = 512

func anyWord(words string) *regexp.Regexp {
	return regexp.MustCompile(`\b(?:` + strings.ReplaceAll(strings.Join(strings.Fields(words), "|"), "_", " ") + `)\b`)
}

// TUSZ's types of seizure end in "sz", and SzCORE's start with it.
const seizureWords = `seizures? seiz szs? ictal ictus (?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz gtcs? gtcz fbtcs? fias
	convulsions? status_epilepticus tonic_clonic grand_mal petit_mal [a-z]*anfall anfälle crises? crisis? aanval nöbet`

var (
	seizureWord = regexp.MustCompile(anyWord(seizureWords).String() + `|発作|发作`)
	impliedWord = anyWord(`swds? spike_(?:and_)?wave_discharges? racine absences? focal partial generali[sz]ed tonic
		clonic myoclonic atonic spasms? (?:non_?)?convulsive subclinical electrographic electroclinical cps sps fas`)
	qualifier = anyWord(`simple complex secondar(?:y|ily) typical atypical aware impaired awareness motor clinical eeg
		epileptic to bilateral left right temporal frontal stage type start(?:s|ed)? onset begins? on of \d+`)
	endWord = anyWord(`ends? ended offset off stops? stopped over termination ende fin`)

	// A denial is taken out of a text before the rest is searched for a seizure.
	denial = regexp.MustCompile(`\b(?:no|non|not|never|without|keine?|pas de|false|pseudo|psychogenic|non ?epileptic) ` +
		`(?:(?:an?|the|any|real|true|epileptic|electrographic|further|more|definite|evidence of|signs? of) )*` +
		seizureWordGroup + `|` + seizureWordGroup + ` (?:, )?(?:free|ruled out|excluded|rejected|false|no $)|` +
		`\b(?:pseudoseizures?|pnes|non ?epileptic|nonseizure|noseizure|nonictal|false (?:alarm|positive|detection))\b|` +
		`^ (?:rejected|excluded?|deleted?|ignored?|invalid|not real) $`)
	around = regexp.MustCompile(`\b(?:pre|post|inter|peri|anti|before|after|between|prior to) (?:(?:an?|the) )?` +
		seizureWordGroup + `|` + seizureWordGroup + ` (?:medications?|meds?|drugs?|precautions?|history|diary)\b`)
	negation = anyWord(`no non_real not never without`)
	hedge    = regexp.MustCompile(`\?|` + anyWord(`possibl[ey] poss probabl[ey] prob maybe perhaps suspect(?:ed)?
		suspicious questionable uncertain unsure unclear doubtful unconfirmed (?:un)?likely equivocal candidate potential
		query not_(?:sure|confirmed|certain|clear)`).String())
	likeness = anyWord(`like resembl[a-z]+ mimic[a-z]*`)
	device   = anyWord(`button alarm detector detection auto automatic probability risk warning test`)
	artefact = anyWord(`art[ei]facts? artf art noise noisy interference`)
	misspelt = regexp.MustCompile(`\bs(?:ie|ei|e|i)[zs](?:ur|ru|u|r|er)e?s?\b`)
	harmless = anyWord(`bckg background baseline normal (?:inter|pre|post|peri)ictal sleep(?:ing)? asleep awake
		wake(?:fulness)? drowsy n?rem arousal eyes? blinks? eyem chew(?:ing)? shiv musc(?:le)? elpp elec emg ecg ekg
		move(?:ments?|d)? moving motion groom(?:ing)? eat(?:ing)? drink(?:ing)? feeding scratch(?:ing)? walk(?:ing)?
		rearing talk(?:ing)? cough(?:ing)? rest(?:ing)? photic hyperventilation hv ips impedances? impd calibration
		electrodes? cable lights? recording montage video stimulus stimulation response boundary new_segment bad edge
		medications? injection spikes? sharps? slowing ieds? spindles?`)
	circumstance = anyWord(`during while after before with from in on at sleep(?:ing)? asleep a?wake(?:fulness)? drowsy
		n?rem video`)
	detail = regexp.MustCompile(`,| (?:with|then|followed|during|while|and|after) `)

	camelCase = regexp.MustCompile(`([a-z])([A-Z])`)
	token     = regexp.MustCompile(`\pL+|\d+|\?|[,;:(]`)
)

var seizureWordGroup = anyWord(seizureWords + " swds?").String()

// words returns the words and numbers of a text in lower case, with a comma for each mark that ends a clause.
func words(cell string) []string {
	cell = cell[:min(len(cell), longestText)]
	all := token.FindAllString(sheet.Plain(camelCase.ReplaceAllString(cell, "$1 $2")), -1)
	for i, word := range all {
		if strings.Contains(";:(", word) {
			all[i] = ","
		}
	}
	return all
}

// meaningOf returns what the rules, or else its words, say that a text means.
func (r *Reader) meaningOf(cell string) meaning {
	m, known := r.meanings[cell]
	if known {
		return m
	}
	switch stated := r.Stated(cell); stated {
	case Seizure:
		if m = (meaning{verdict: Seizure, bare: true}); endWord.MatchString(strings.Join(words(cell), " ")) {
			m.verdict = SeizureEnd
		}
	case Other:
		m = meaning{verdict: Other, denies: true}
	default:
		m = judge(cell)
	}
	r.meanings[cell] = m
	return m
}

// judge reads a text by its words alone.
func judge(cell string) meaning {
	all := words(cell)
	whole := " " + strings.Join(all, " ") + " "
	rest := around.ReplaceAllString(denial.ReplaceAllString(whole, ","), ",")
	m := meaning{hedges: hedge.MatchString(whole) || artefact.MatchString(whole)}
	if at := seizureWord.FindStringIndex(rest); at != nil {
		m.verdict = judgeMention(whole, rest, at)
		m.denies = m.verdict == Other
		m.bare = m.isSeizure() && (onlyNames(whole) || all[0] == "sz" && !strings.Contains(cell, " "))
		return m
	}
	const shortPhrase = 3 // words, as in "chewing artefact"
	m.denies = denial.MatchString(whole) ||
		len(all) > 0 && len(all) <= shortPhrase && artefact.MatchString(all[len(all)-1]) && !detail.MatchString(" "+whole)
	switch named := impliedWord.MatchString(rest); {
	case m.denies && hedge.MatchString(whole) && !artefact.MatchString(whole):
		m.verdict, m.denies = Doubtful, false
	case m.denies, rest != whole:
		m.verdict = Other
	case named && onlyNames(whole):
		if m.verdict, m.bare, m.implied = Seizure, true, true; endWord.MatchString(whole) {
			m.verdict = SeizureEnd
		}
	case named && onlyNames(hedge.ReplaceAllString(whole, "")), misspelt.MatchString(whole):
		m.verdict = Doubtful
	case artefact.MatchString(whole), harmless.MatchString(whole) && !named:
		m.verdict, m.event = Other, len(all) <= shortPhrase && !m.hedges && !circumstance.MatchString(whole)
	default:
		m.verdict = Unknown
	}
	return m
}

// judgeMention judges a text in which a seizure is named, at the given place of what denials have left of it.
// Only the clause that names it counts, so that "seizure, lights off" is not an end.
func judgeMention(whole, rest string, at []int) Verdict {
	before, after, later := rest[:at[0]], rest[at[1]:], ""
	before = before[strings.LastIndexByte(before, ',')+1:]
	if cut := detail.FindStringIndex(after); cut != nil {
		after, later = after[:cut[0]], strings.Trim(after[cut[0]:], ", ")
	}
	clause := before + " " + after
	switch {
	case likeness.MatchString(clause) && artefact.MatchString(whole):
		return Other
	case likeness.MatchString(clause), hedge.MatchString(clause), device.MatchString(clause),
		artefact.MatchString(rest[:at[0]] + after), negation.MatchString(before), denial.MatchString(whole),
		hedge.MatchString(whole) && (strings.Contains(whole, "?") || artefact.MatchString(whole) ||
			strings.Trim(hedge.ReplaceAllString(later, ""), ", ") == ""):
		return Doubtful
	case endWord.MatchString(clause), later != "" && endWord.FindString(later) == later:
		return SeizureEnd
	}
	return Seizure
}

// onlyNames reports whether a text has nothing but the names of seizures, of their types and of their edges.
func onlyNames(whole string) bool {
	for _, pattern := range []*regexp.Regexp{seizureWord, impliedWord, qualifier, endWord} {
		whole = pattern.ReplaceAllString(whole, "")
	}
	return strings.Trim(whole, ", ") == ""
}

func (m meaning) isSeizure() bool { return m.verdict == Seizure || m.verdict == SeizureEnd }

// NamesSeizures reports whether the name of a file, a sheet or a column speaks of seizures.
func NamesSeizures(name string) bool {
	whole := " " + strings.Join(words(name), " ") + " "
	rest := around.ReplaceAllString(denial.ReplaceAllString(whole, ""), "")
	return seizureWord.MatchString(rest) || strings.Contains(rest, " swd") || strings.Contains(rest, " seizure")
}

var otherSubject = anyWord(`art[ei]facts? noise bad sleep hypnogram stim[a-z]* spikes? ieds? exclu[a-z]+ gaps?
	dropouts? medications? injections? drugs? behaviou?rs? interictal preictal baseline background
	predict[a-z]* detections? alarms?`)

// namesOtherEvents reports whether the name of a file or a sheet says that its rows are not seizures.
func namesOtherEvents(name string) bool {
	return otherSubject.MatchString(strings.Join(words(name), " ")) && !NamesSeizures(name)
}
