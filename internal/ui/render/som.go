package render

import (
	"fmt"
	"io"

	"github.com/szsweep/szsweep/internal/ui/som"
)

// Map prints the cells of a self-organising map that hold any window.
func Map(w io.Writer, m *som.Map) {
	Paragraph(w, "%s on %d x %d cells; quantization error %.2f, topographic error %.2f",
		Count(len(m.CellOf), "ictal window"), m.Width, m.Height, m.QuantizationError, m.TopographicError)
	t := NewTable(">x", ">y", ">windows", ">median latency (s)", ">separation")
	for _, c := range m.Cells {
		latency := Undefined
		if c.Latency != nil {
			latency = Number("latency", *c.Latency)
		}
		if c.Rows > 0 {
			t.Add(c.X, c.Y, c.Rows, latency, fmt.Sprintf("%.2f", c.Separation))
		}
	}
	t.Write(w)
}
