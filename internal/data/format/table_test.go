package format

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

var asTable = Hints{Table: true}

func TestFlagsAsLabels(t *testing.T) {
	for _, flags := range [][2]string{{"1", "0"}, {"1.0", "0.0"}, {"TRUE", "false"}} {
		d, _ := csv(fmt.Sprintf("f,label,group\n5,%s,a\n6,%s,a\n", flags[0], flags[1])).read(t, asTable)
		prints(t, "ictal interictal", d.Parts[0].Label, d.Parts[1].Label)
		doubted(t, d, "1 is read as ictal")
	}
	csv("f,label,group\n5,1,a\n6,2,a\n").refused(t, asTable, "a.csv:3", `"2"`)
}

func TestEveryColumnOfATableIsAccountedFor(t *testing.T) {
	d, _ := csv(",f,g,copy,note,onset,label,class,group\n,Hz,uV,,,,,,\n0,1,-inf,1,x,3,ictal,1,a\n").
		read(t, Hints{Table: true, LeaveOut: map[string]string{"copy": "it repeats the label"}})
	prints(t, "[f g] [column:ch1 column:copy column:note column:onset column:class line:2]", d.Channels, unusedNames(d))
	doubted(t, d, "infinite", "g")
}

func TestColumnsBeyond32Bits(t *testing.T) {
	d, x := csv("huge,tiny,wild,label,group\n2e45,2e-61,1,ictal,a\n4e45,4e-61,2,ictal,a\n0,,1e99,ictal,a\n").read(t, asTable)
	prints(t, "[huge/1e40 tiny/1e-60 wild]", d.Channels)
	if math.Abs(x[0][1]/4e5-1) > 1e-12 || math.Abs(x[1][0]/0.2-1) > 1e-12 || x[2][1] != 2 {
		t.Error(x)
	}
	doubted(t, d, `"huge"`, "divided by 1e40")
	doubted(t, d, `"wild"`, "logarithm")
}

// TestATablePastItsLimitIsNotParsed has a bad second row, which a reader that parsed the table would name instead.
func TestATablePastItsLimitIsNotParsed(t *testing.T) {
	const width = 1 << 12
	name := csv("label,group," + numberedNames("f", width) + "\nunknown label\n").write(t)
	f, err := os.OpenFile(name, os.O_APPEND|os.O_WRONLY, 0)
	must(t, err)
	defer f.Close()
	block := strings.Repeat("ictal,a"+strings.Repeat(",", width)+"\n", 1<<10)
	for range MaxValues/width>>10 + 1 {
		_, err := f.WriteString(block)
		must(t, err)
	}
	if _, err := OpenFile(name, asTable); err == nil || !strings.Contains(err.Error(), "limit of 134217728 cells") {
		t.Error(err)
	}
}
