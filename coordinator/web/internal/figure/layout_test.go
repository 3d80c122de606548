package figure

import (
	"regexp"
	"slices"
	"testing"
)

func dotsAt(label string, values ...float64) Figure {
	c := newList(label, []string{"a"})
	for _, v := range values {
		c.Dots(thick, pt(v, 0))
	}
	return Set{}.finish(c, "", "")[0]
}

func TestAxesOfOneLabelShareTheirRange(t *testing.T) {
	figures := []Figure{dotsAt("AUC", 0.9, 1), dotsAt("AUC", 0.5, 0.6), dotsAt("F1", 0.9, 1)}
	ShareAxes(figures)
	Draw(figures)
	ticks := func(i int) []string { return regexp.MustCompile(`>\d\.\d+<`).FindAllString(string(figures[i].SVG), -1) }
	if !slices.Equal(ticks(0), ticks(1)) || !slices.Contains(ticks(0), ">0.6<") || !slices.Contains(ticks(2), ">0.90<") {
		t.Errorf("the ticks are %q, %q and %q", ticks(0), ticks(1), ticks(2))
	}
}

func TestFiguresFillTheirRows(t *testing.T) {
	sixths := map[Span]int{Third: 2, Half: 3, Whole: 6}
	for n := 1; n < 12; n++ {
		figures := make([]Figure, n)
		for i := range figures {
			figures[i] = dotsAt("AUC", 1)
			figures[i].long = i == 7
		}
		Draw(figures)
		used := 0
		for i, f := range figures {
			if used += sixths[f.Span]; used == 6 {
				used = 0
			} else if used > 6 || i == n-1 {
				t.Fatalf("of %d figures, number %d leaves a row partly empty", n, i)
			}
			if (f.Phone == "") != (f.Span == Third) {
				t.Errorf("a figure that spans a %s lacks a picture for phones, or has one in vain", f.Span)
			}
		}
	}
}
