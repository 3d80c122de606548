package page

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// The warning of a duplicate comes from the real reader, so that a change of its words is noticed here.
func TestAGraveDoubtIsNotHiddenByManySlightOnes(t *testing.T) {
	dir := t.TempDir()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(simulate.Rats(dir, 1, simulate.Options{Subjects: 1, Seizures: 2, Seconds: 20}))
	must(os.Link(filepath.Join(dir, "sim_rat_a", "sim_rat_a_seizure_01.edf"), filepath.Join(dir, "sim_rat_a", "copy.edf")))
	revision, _, err := study.Load(t.Context(), study.Request{Path: dir})
	must(err)
	var warnings []string
	for i := range 30 {
		warnings = append(warnings, fmt.Sprintf("a/%d.edf, b.edf and %d more: clipped channels: C%d", i, i, i),
			fmt.Sprintf("s%d: 5 folds asked, 3 made: there are only 3 seizures", i),
			fmt.Sprintf("%d.edf: gaps, which no window spans: %d, of 4 s in all", i, i))
	}
	v := View{Sweep: api.Sweep{Warnings: append(warnings, revision.Warnings...)}}
	c := v.chiefDoubts()
	if len(c.List) != 3 || !strings.Contains(c.List[0], "hold the same samples") || c.More.Href != "#warnings" ||
		c.List[1] != warnings[0]+" (and 29 like it)" {
		t.Errorf("the doubts are %+v", c)
	}
	v.Sweep.Boards = []api.Board{{BoardID: api.BoardID{Subject: "kept"}}}
	v.Sweep.Skipped = []api.Trouble{{Subject: "kept", Trials: 1}, {Subject: "lost", Trials: 9}}
	if got := v.chiefDoubts().List[1]; !strings.HasPrefix(got, "lost: 9 trials skipped") || strings.Contains(got, "like it") {
		t.Errorf("the doubt about a subject with no trials is %q", got)
	}
	if listed := v.warnings().List; len(listed) != len(v.Sweep.Warnings)+2 {
		t.Errorf("%d of %d warnings are listed", len(listed), len(v.Sweep.Warnings)+2)
	}
}
