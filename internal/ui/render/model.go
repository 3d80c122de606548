package render

import (
	"cmp"
	"io"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/detector"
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
		Paragraph(w, "%s, %s: %s %s", cmp.Or(d.Subject, "New subjects"), d.Target, made, strings.Join(ids, " "))
	}
	if !f.Read.IsZero() {
		Paragraph(w, "Files are read by default with: %s", f.Read)
	}
}
