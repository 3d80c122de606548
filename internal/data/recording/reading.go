package recording

import (
	"slices"
	"strconv"
	"strings"
)

// Reading is what a user said of files that do not say it themselves. A sweep and its model file keep it, so that new
// files are read as the old ones were. A field that is zero was not said.
type Reading struct {
	Rate        float64  `json:"rate,omitempty"`
	Unit        string   `json:"unit,omitempty"`
	Orientation string   `json:"orientation,omitempty"`
	Variable    string   `json:"variable,omitempty"`
	Channels    []string `json:"channels,omitempty"`
}

// IsZero reports whether nothing was said.
func (r Reading) IsZero() bool { return r.String() == "" }

// String writes the reading as the flags that would give it.
func (r Reading) String() string {
	var flags []string
	add := func(name, value string) {
		if value != "" {
			flags = append(flags, "--"+name+" "+value)
		}
	}
	if r.Rate != 0 {
		add("rate", strconv.FormatFloat(r.Rate, 'g', -1, 64))
	}
	add("unit", r.Unit)
	add("orientation", r.Orientation)
	add("variable", r.Variable)
	add("channels", strings.Join(r.Channels, ","))
	return strings.Join(flags, " ")
}

// FileRows returns, for each row of a feature table's recording, its index among the data rows of the file.
func (s *Source) FileRows() []int {
	var rows []int
	for run := range slices.Chunk(s.Rows, 2) {
		for i := range run[1] {
			rows = append(rows, run[0]+i)
		}
	}
	return rows
}

// Name returns the recording's path, followed for a part of a feature table by "#" and its group.
func (r *Recording) Name() string {
	if r.Table && r.Group != "" {
		return r.Path + "#" + r.Group
	}
	return r.Path
}
