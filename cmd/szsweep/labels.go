package main

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/szsweep/szsweep/internal/data/events"
)

// labelFlags declares what the columns and texts of seizure logs and manifests mean.
func labelFlags(f *pflag.FlagSet, r *events.Rules) {
	f.Var(columnsFlag{r}, "column", "`ROLE=NAME` of a column in logs or a manifest; roles: "+
		strings.Join(events.Roles, ", ")+", ignore")
	f.StringArrayVar(&r.Seizures, "seizure", nil, "a `text` that means a seizure; * stands for anything")
	f.StringArrayVar(&r.Others, "not-seizure", nil, "a `text` that does not mean a seizure")
	f.StringVar(&r.Times, "times", "", "clock, elapsed, or the unit of a log's numbers, such as minutes or samples")
	f.StringVar(&r.Dates, "dates", "", "day_first or month_first, for dates such as 05/03/2024")
	f.StringVar(&r.Sheet, "sheet", "", "the only sheet to read of a workbook")
}

// columnsFlag takes ROLE=NAME, repeated or parted by commas.
type columnsFlag struct{ rules *events.Rules }

func (columnsFlag) String() string { return "" }
func (columnsFlag) Type() string   { return "role=name" }

func (c columnsFlag) Set(value string) error {
	var pairs []string
	for part := range strings.SplitSeq(value, ",") {
		if n := len(pairs); n > 0 && !strings.Contains(part, "=") {
			pairs[n-1] += "," + part // the comma is in the name
		} else {
			pairs = append(pairs, part)
		}
	}
	for _, pair := range pairs {
		role, name, _ := strings.Cut(pair, "=")
		switch role = strings.ToLower(strings.TrimSpace(role)); {
		case name == "":
			return errors.New("write it as ROLE=NAME, such as onset=Start")
		case role == "ignore":
			c.rules.Ignore = append(c.rules.Ignore, name)
		case c.rules.Columns == nil:
			c.rules.Columns = map[string]string{role: name}
		default:
			c.rules.Columns[role] = name
		}
	}
	return nil
}
