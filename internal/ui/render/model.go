package render

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search"
)

// Model prints the trials that each detector is made of.
func Model(w io.Writer, f *detector.File) {
	for _, d := range f.Detectors {
		ids := make([]string, len(d.Members))
		for i, m := range d.Members {
			ids[i] = m.Trial[:min(shortID, len(m.Trial))]
		}
		made := "trial"
		if len(ids) > 1 {
			made = "an ensemble of"
		}
		figures := ""
		if len(d.HeldOut) > 0 {
			figures = "; held-out AUC " + Metric(d.HeldOut, "auc")
		}
		Paragraph(w, "%s: %s %s%s", detectorTitle(d.Subject, d.Target), made, strings.Join(ids, " "), figures)
		printNotes(w, d.Notes)
	}
	if !f.Read.IsZero() {
		Paragraph(w, "Files are read by default with: %s", f.Read)
	}
}

func detectorTitle(subject, target string) string {
	return cmp.Or(subject, "New subjects") + ", " + target
}

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		Paragraph(w, "Note: %s.", note)
	}
}

// Detectors prints each detector's members with their weights, and what cross-validation says of the whole.
func Detectors(w io.Writer, all []detector.Summary) {
	validated := false
	for i, d := range all {
		if i > 0 {
			fmt.Fprintln(w)
		}
		Paragraph(w, "%s: %s, threshold %.3g", detectorTitle(d.Subject, d.Target),
			Count(len(d.Members), "member"), d.Threshold)
		t := NewTable("trial", ">weight", ">auc", "pipeline")
		for _, m := range d.Members {
			auc := Undefined
			if len(d.HeldOut) > 0 {
				auc = Number("auc", m.AUC)
			}
			t.Add(m.Trial[:min(shortID, len(m.Trial))], fmt.Sprintf("%.0f%%", 100*m.Share), auc, memberLabel(m, d.Target))
		}
		t.Write(w)
		if len(d.HeldOut) > 0 {
			validated = true
			Paragraph(w, "Together: %s", heldOutFigures(d.HeldOut))
		}
		printNotes(w, d.Notes)
	}
	if validated {
		fmt.Fprintln(w)
		Paragraph(w, "Each figure is of all held-out scores of a subject. The members, their weights and the threshold were "+
			"chosen on those scores, so expect a little less of new data. szsweep show prints a trial in full.")
	}
}

// parameters matches those of a step, in a label.
var parameters = regexp.MustCompile(`\([^()]*\)`)

// memberLabel names a member's classifier and its first families.
func memberLabel(m detector.MemberSummary, target string) string {
	label := parameters.ReplaceAllString(m.Params["classifier"], "")
	if families := strings.Split(parameters.ReplaceAllString(m.Params["features"], ""), "+"); families[0] != "" {
		label += " on " + families[0]
		if len(families) > 1 {
			label += fmt.Sprintf(" and %d more", len(families)-1)
		}
	}
	if m.Params["pool"] == search.PoolQuantiles {
		label += ", quantiles"
	}
	if m.Target != target {
		label += ", fitted for " + m.Target
	}
	return label
}

func heldOutFigures(m map[string]float64) string {
	auc := "AUC " + Metric(m, "auc")
	if _, continuous := m["detected"]; continuous {
		return auc + ". " + alarmSentence(api.Row{Metrics: m})
	}
	return fmt.Sprintf("%s, sensitivity %s, specificity %s, on %s", auc, Metric(m, "sensitivity"),
		Metric(m, "specificity"), Count(int(m["seizures"]), "seizure"))
}
