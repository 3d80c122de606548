package main

import (
	"fmt"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/study"
)

func TestALabsOwnLogIsExplainedByFlagsOrByASweepFile(t *testing.T) {
	d := newDesk(t)
	d.writeCut("rat", newTrace(9, 300, 50, 200), 0)
	d.write("rat/log0.tsv", "Go\tHalt\tWhat\tCage\n50\t66\tTyp B\t7\n200\t216\tsz\t7\n120\t130\tseizure?\t7\n")
	_, messages, _ := d.try("inspect", d.path("rat"))
	d.contains(messages, "--column")

	flags := []string{"inspect", d.path("rat"), "--column", "onset=Go,end=Halt", "--column", "kind=what", "--seizure", "typ *"}
	out, messages, _ := d.try(flags...)
	d.contains(out, "Go [onset], Halt [end], What [kind], Cage [not read]")
	d.contains(out, `"seizure?", 1 time: doubtful`)
	d.contains(messages, "--not-seizure")
	in := decoded[study.Inspection](d, append(flags, "--not-seizure", "seizure?")...)
	if got := fmt.Sprint(in.Recordings[0].Events, len(in.Logs[1].Texts)); got != "[{50 16} {200 16}] 3" {
		t.Errorf("the seizures and the number of texts are %s", got)
	}

	sweep := d.write("s.yaml", "data: rat\ncolumns: {onset: Go, end: 2, kind: What}\n"+
		"read: {seizures: [typ *], not_seizures: ['seizure?']}\nspace: {features: line_length, classifier: logistic}\n")
	d.contains(d.ok("inspect", sweep), `"Typ B", 1 time: seizure`)
	out, messages, _ = d.try("run", sweep)
	d.contains(out, "2 seizures")
	d.contains(messages, `columns that are not read: "Cage"`)
	d.contains(d.ok("status", "s", "--format", "json"), `columns that are not read: \"Cage\"`)
}
