package search

import (
	"cmp"

	"github.com/szsweep/szsweep/step"
)

const ignoredColumns = "ignore"

var columnsDef = step.Def{
	Name: "columns",
	Help: "Which columns of seizure logs and manifests hold what, by name, or in a log by number from 1.",
	Params: []step.Param{
		columnParam("file", "the recording's file"),
		columnParam("subject", "the subject"),
		columnParam("onset", "in a log, when an event starts"),
		columnParam("end", "in a log, when it ends"),
		columnParam("duration", "in a log, how long it lasts"),
		columnParam("date", "the date, where a time has none"),
		columnParam("kind", "in a log, the text that says what the event is"),
		columnParam("flag", "in a log, yes or no for whether it is a seizure"),
		columnParam("label", "in a manifest, a clip's class"),
		columnParam("group", "in a manifest, what must share a fold"),
		columnParam("events", "in a manifest, the seizures' times or their file"),
		columnParam("start", "in a manifest, when the recording starts"),
		columnParam("rate", "in a manifest, the samples a second"),
		columnParam("latency", "in a manifest, the seconds from the seizure's onset to the clip"),
		{Name: ignoredColumns, Type: step.Texts, Default: []string{}, Help: "columns that do not matter"},
	},
}

func columnParam(role, help string) step.Param {
	return step.Param{Name: role, Type: step.Text, Default: "", Help: help}
}

// apply copies the values of the section read.
func (r *Read) apply(v step.Step) {
	chosen := func(name string) string {
		if v.Text(name) == auto {
			return ""
		}
		return v.Text(name)
	}
	r.Rate, r.Variable, r.Orientation, r.Unit = v.Float("rate"), v.Text("variable"), chosen("orientation"), v.Text("unit")
	r.Sets, r.Channels = textsOrNil(v, "sets"), textsOrNil(v, "channels")
	r.Seizures, r.NotSeizures = textsOrNil(v, "seizures"), textsOrNil(v, "not_seizures")
	r.Times, r.Dates, r.Sheet = chosen("times"), chosen("dates"), v.Text("sheet")
}

// applyColumns copies the values of the section columns.
func (r *Read) applyColumns(v step.Step) {
	r.Columns, r.IgnoredColumns = nil, textsOrNil(v, ignoredColumns)
	for _, p := range columnsDef.Params {
		if name := v.Text(p.Name); name != "" {
			if r.Columns == nil {
				r.Columns = map[string]string{}
			}
			r.Columns[p.Name] = name
		}
	}
}

// values returns what a sweep file would say in the section read, and in the section columns.
func (r Read) values() (read, columns map[string]any) {
	columns = map[string]any{ignoredColumns: r.IgnoredColumns}
	for role, name := range r.Columns {
		columns[role] = name
	}
	return map[string]any{
		"rate": r.Rate, "variable": r.Variable, "orientation": cmp.Or(r.Orientation, auto), "unit": r.Unit,
		"sets": r.Sets, "channels": r.Channels, "seizures": r.Seizures, "not_seizures": r.NotSeizures,
		"times": cmp.Or(r.Times, auto), "dates": cmp.Or(r.Dates, auto), "sheet": r.Sheet,
	}, columns
}
