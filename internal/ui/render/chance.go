package render

import (
	"fmt"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// Hours writes a length of recording: "40 s", "7 min", "1.2 h".
func Hours(hours float64) string {
	switch {
	case hours < 1.0/30:
		return fmt.Sprintf("%.0f s", 3600*hours)
	case hours < 1:
		return fmt.Sprintf("%.0f min", 60*hours)
	}
	return Number("background_hours", hours) + " h"
}

// Background says how much recording a row's false alarms were counted in. It returns "" if the row does not say.
func Background(m api.Metrics) string {
	if hours, ok := m["background_hours"]; ok {
		return Hours(hours) + " of background"
	}
	return ""
}

// Continuous reports whether metrics come from detection in continuous recordings, where windows count for little.
func Continuous(m api.Metrics) bool { return has(m, "event_reference") }

func has(m api.Metrics, name string) bool {
	_, ok := m[name]
	return ok
}

// AgainstChance describes what a trial's alarms do, in sentences that give each figure with its counterpart and with
// what chance would score.
func AgainstChance(r api.Row) (sentences []string) {
	m := r.Metrics
	if has(m, "detected") {
		sentences = append(sentences, alarmSentence(r))
	}
	if has(m, "improvement_over_chance") {
		sentences = append(sentences, fmt.Sprintf(
			"It warns for %.0f%% of the time: an improvement over chance of %s (p = %s).",
			100*m["time_in_warning"], Signed("", m["improvement_over_chance"]), Metric(m, "improvement_p")))
	}
	if has(m, "brier_skill") {
		sentences = append(sentences, fmt.Sprintf("Its Brier skill is %s, where a constant forecast has 0.",
			Signed("", m["brier_skill"])))
	}
	if has(m, "sensitivity") && !Continuous(m) {
		sentences = append(sentences, fmt.Sprintf("Sensitivity %s, specificity %s; accuracy %s, majority %s.",
			Metric(m, "sensitivity"), Metric(m, "specificity"), Metric(m, "accuracy"), Metric(m, "majority")))
	}
	return sentences
}

func alarmSentence(r api.Row) string {
	m := r.Metrics
	text := "It catches " + Fraction(m, "detected", "seizures") + " seizures"
	if has(m, "chance_detected") {
		text += " (random alarms at its rate: " + Metric(m, "chance_detected") + ")"
	}
	if !has(m, "false_alarms") {
		return text + ", with no background to count false alarms in."
	}
	text += ", with " + Count(int(m["false_alarms"]), "false alarm")
	if background := Background(m); background != "" {
		text += " in " + background
	}
	if !has(m, "false_alarms_per_day") {
		return text + "."
	}
	rate := Metric(m, "false_alarms_per_day") + " a day"
	if r.Subject == api.AllSubjects {
		rate = "the subjects' mean: " + rate
	}
	return text + " (" + rate + ")."
}

// nearChance is the share of a trial's catch from which random alarms count as doing nearly as well.
const nearChance = 0.8

// Cautions says where a trial's alarms are no better than chance, however well it ranks.
func Cautions(r api.Row) (sentences []string) {
	m := r.Metrics
	switch {
	case has(m, "sensitivity") && m["sensitivity"] == 0 && m["detected"] == 0:
		sentences = append(sentences, "At its threshold it finds no positive window. Search lower values of `threshold`, "+
			"or set `balance`; the AUC does not depend on the threshold.")
	case m["detected"] > 0 && m["chance_detected"] >= nearChance*m["detected"]:
		sentences = append(sentences, "With so many false alarms, the seizures caught say little.")
	}
	if !Continuous(m) && m["accuracy"] < m["majority"] {
		sentences = append(sentences, "Always answering the larger class would be more accurate.")
	}
	return sentences
}
