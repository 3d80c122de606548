package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// Steps prints each step with its parameters.
func Steps(w io.Writer, sections []search.Section) {
	for _, section := range sections {
		Paragraph(w, "%s: %s", strings.ToUpper(section.Key), section.Help)
		for _, d := range section.Steps {
			hanging(w, fmt.Sprintf("  %-17s", d.Name), d.Help)
			for _, p := range d.Params {
				hanging(w, fmt.Sprintf("      %-13s", p.Name), p.Help+" ["+takes(p)+"]")
			}
		}
		fmt.Fprintln(w)
	}
}

func takes(p step.Param) string {
	choices := append([]string{}, p.Words...)
	if p.Min != 0 || p.Max != 0 {
		choices = append(choices, p.Format(p.Min)+" to "+p.Format(p.Max))
	} else if len(choices) == 0 {
		choices = append(choices, string(p.Type))
	}
	if p.Default == nil {
		return strings.Join(choices, ", ") + "; required"
	}
	return strings.Join(choices, ", ") + "; default " + p.Format(p.Default)
}

// hanging prints text beside a label, and its further lines under its first.
func hanging(w io.Writer, label, text string) {
	line := label
	for _, word := range strings.Fields(text) {
		if len(line)+1+len(word) > widthOf(w) && len(line) > len(label) {
			fmt.Fprintln(w, Plain(line))
			line = strings.Repeat(" ", len(label))
		}
		line += " " + word
	}
	fmt.Fprintln(w, Plain(line))
}
