package pipeline

import (
	"errors"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/step"
)

func columnNames(t *testing.T, view View, sources ...Source) []string {
	t.Helper()
	layout, err := NewLayout(view, sources)
	if err != nil {
		t.Fatal(err)
	}
	return Names(layout.Columns())
}

func viewOf(family string, windows ...float64) View {
	return View{Windows: windows, Step: 1, Features: []step.Step{{Name: family}}}
}

func TestStackedWindowsHaveColumnsOfTheirOwn(t *testing.T) {
	source := Source{Channels: []string{"a", "b"}, Rates: []float64{100}}
	alone := columnNames(t, viewOf("variance", 1), source)
	want := []string{alone[0] + "@1s", alone[1] + "@1s", alone[0] + "@2.5s", alone[1] + "@2.5s"}
	if got := columnNames(t, viewOf("variance", 1, 2.5), source); !slices.Equal(got, want) {
		t.Errorf("the columns are %q, want %q", got, want)
	}
}

func TestALayoutHasTheColumnsThatEveryRateGives(t *testing.T) {
	at := func(rates ...float64) []string {
		return columnNames(t, viewOf("band_power", 2), Source{Channels: []string{"a"}, Rates: rates})
	}
	slow, fast := at(50), at(400)
	want := slices.DeleteFunc(slices.Clone(fast), func(name string) bool { return !slices.Contains(slow, name) })
	if got := at(400, 50); len(want) == len(fast) || !slices.Equal(got, want) {
		t.Errorf("the columns are %q; 50 Hz gives %q, and 400 Hz %q", got, slow, fast)
	}
}

func TestOnlySummariesJoinSubjectsWithOtherChannels(t *testing.T) {
	view := viewOf("variance", 1)
	sources := []Source{{[]string{"a", "b"}, []float64{100}}, {[]string{"x"}, []float64{100}}}
	if _, err := NewLayout(view, sources); !errors.Is(err, step.ErrInapplicable) {
		t.Errorf("without summaries: %v", err)
	}
	view.Summaries = true
	if got := columnNames(t, view, sources...); !slices.Equal(got, columnNames(t, view, sources[0])) {
		t.Errorf("with summaries the columns are %q", got)
	}
}

func TestSummariesAreStatisticsAcrossChannels(t *testing.T) {
	layout, err := NewLayout(viewOf("variance", 1), []Source{{[]string{"a", "b"}, []float64{100}}})
	if err != nil {
		t.Fatal(err)
	}
	block, view := layout.Panels[0].Columns, View{Summaries: true}
	stem := block[0].Stem()
	d, err := NewDeriver(view, []string{stem + ":max", stem + ":mean", stem + ":sd", stem + ":min"}, block)
	if err != nil {
		t.Fatal(err)
	}
	out := [][]float32{{0}, {0}, {0}, {0}}
	d.Fill(out, [][]float32{{0, -3}, {0, 7}}, 1, 1)
	if got := slices.Concat(out...); !slices.Equal(got, []float32{7, 2, 5, -3}) {
		t.Errorf("the maximum, mean, deviation and minimum of -3 and 7 are %v", got)
	}
	if _, err := NewDeriver(view, []string{block[0].Name}, block); err == nil {
		t.Error("a channel's own column is offered among summaries")
	}
}
