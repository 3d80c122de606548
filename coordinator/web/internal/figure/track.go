package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/chart"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// mostMarks is the most alarms of a kind that each get a link in one track.
const mostMarks = 100

// lane is how a chart shows a track's scores: the part of time in view, and the heights of scores 0 and 1.
type lane struct {
	*chart.Chart
	from, to    float64
	unit        float64 // seconds in one unit of the time axis
	origin      float64 // what the axis adds to a time of the track, in seconds
	bottom, top float64
	linkTo      func(at float64) string
}

func (l lane) x(at float64) float64 { return (at + l.origin) / l.unit }

func (l lane) y(value float64) float64 { return l.bottom + (l.top-l.bottom)*value }

// events draws those in view as boxes between two heights.
func (l lane) events(events []score.Event, name string, fill color.NRGBA, low, high float64) {
	events = slices.DeleteFunc(slices.Clone(events), func(e score.Event) bool { return e.Onset > l.to || e.Onset+e.Duration < l.from })
	pixel, drawn := (l.to-l.from)/chart.Wide, math.Inf(-1)
	for _, e := range events {
		draw := func() { l.Box(fill, pt(l.x(e.Onset), low), pt(l.x(e.Onset+max(e.Duration, 2*pixel)), high)) }
		if len(events) <= mostMarks {
			l.Link(l.linkTo(e.Onset), fmt.Sprintf("%s at %.1f s, for %.1f s", name, e.Onset+l.origin, e.Duration), draw)
		} else if e.Onset+e.Duration > drawn {
			draw()
			drawn = e.Onset + max(e.Duration, 2*pixel)
		}
	}
	if len(events) > 0 {
		l.Key(name, chart.Style{Color: fill}, chart.AsArea)
	}
}

// scores draws a track's scores and threshold, its alarms above them, and its events behind from the bottom to a height.
func (l lane) scores(t *heldout.Trial, k *heldout.Track, height float64) {
	event := "Seizure"
	if t.Forecasting {
		event = "Preictal"
	}
	opacity := 0.17
	if l.to-l.from > 3*3600 { // A seizure is a thin line here.
		opacity = 0.6
	}
	l.events(k.Events, event, chart.Fade(chart.Orange, opacity), l.y(0), height)
	line := chart.Style{Color: chart.Blue, Width: 1.1}
	for _, s := range k.Stretches {
		var points []chart.Point
		for i, at := range s.Ends {
			if at < l.from-s.Step/20 || at > l.to+s.Step/20 {
				continue
			}
			if i > 0 && at-s.Ends[i-1] > 1.5*s.Step && s.Continuous {
				points = append(points, pt(math.NaN(), 0))
			}
			points = append(points, pt(l.x(at), l.y(min(max(float64(s.Scores[i]), 0), 1))))
		}
		if l.Line(line, points...); len(points) <= 30 {
			l.Dots(chart.Style{Color: chart.Blue, Width: 4}, points...)
		}
		if y := l.y(t.Thresholds[s.Fold]); s.From < l.to && s.To > l.from {
			l.Line(guide, pt(l.x(s.From), y), pt(l.x(s.To), y))
		}
	}
	l.events(k.Alarms, "Alarm", chart.Ink, l.y(1.08), l.y(1.22))
	l.events(k.False, "False alarm", chart.Vermillion, l.y(1.04), l.y(1.26))
}

// Track draws one recording's score over time. link returns the address of the EEG at a time, or "".
func (s Set) Track(t *heldout.Trial, k *heldout.Track, link func(at float64) string) []Figure {
	l := lane{Chart: newChart("Time (s)", "Score"), from: k.From, to: k.To, unit: 1, origin: k.Origin, top: 1, linkTo: link}
	if k.To-k.From > 3*3600 {
		l.X.Label, l.unit = "Time (h)", 3600
	} else if k.To-k.From > 1000 {
		l.X.Label, l.unit = "Time (min)", 60
	}
	l.Height, l.X.Min, l.X.Max, l.X.Plain, l.Y.Min, l.Y.Max = 150, l.x(k.From), l.x(k.To), true, -0.03, 1.28
	l.scores(t, k, 1.28)
	l.events(k.Missed, "Missed", chart.Purple, l.y(1.04), l.y(1.26))
	caption := render.Count(len(k.False), "false alarm") + "."
	if len(k.Events) > 0 {
		caption = fmt.Sprintf("%d of %d caught, %s", len(k.Events)-len(k.Missed), len(k.Events), caption)
	}
	figures := s.finish(l.Chart, k.Name, caption)
	figures[0].long = l.unit > 1 || len(k.Events) > 10
	return figures
}

// EEG draws channels between two times of a track, above the score.
func (s Set) EEG(t *heldout.Trial, k *heldout.Track, channels []string, strips []heldout.Strip, from, to float64) []Figure {
	row := min(70, max(20, 440/float64(len(channels))))
	last, room := float64(len(channels)), math.Round(80/row)
	l := lane{Chart: newChart("Time (s)", ""), from: from, to: to, unit: 1, bottom: last + room + 0.3, top: last + 0.3 + room - 70/row, linkTo: func(float64) string { return "" }}
	l.Width, l.Height, l.X.Min, l.X.Max = chart.Wide, 50+row*(last+room+1), from, to
	l.Y.Names, l.Y.Plain = slices.Concat(channelNames(channels, 110), make([]string, int(room)+1)), true
	l.scores(t, k, -0.5)
	for _, value := range []float64{0, 1} {
		l.Across(chart.Style{Color: chart.Grey, Width: 0.6}, l.y(value))
		l.Text(chart.Lettering{Color: chart.Blue, Anchor: chart.End, Right: -5}, pt(from, l.y(value)), fmt.Sprint(value))
	}
	l.Text(chart.Lettering{Color: chart.Blue, Anchor: chart.End, Right: -5}, pt(from, l.y(0.5)), "Score")
	centres, spacing := calibrate(strips, len(channels))
	for _, strip := range strips {
		for i, samples := range strip.Samples {
			points := make([]chart.Point, len(samples))
			for j, v := range samples {
				points[j] = pt(strip.Start+float64(j)/strip.Rate, float64(i)-(v-centres[i])/spacing)
			}
			l.Line(chart.Style{Color: chart.Ink, Width: 0.6}, points...)
		}
	}
	l.Key("Threshold", guide, chart.AsLine)
	l.Y.Label = fmt.Sprintf("Channels, %g µV apart", spacing)
	return s.finish(l.Chart, "EEG of "+k.Name, "As recorded, before any preprocessing; each channel is centred, and positive is up. A score is drawn at its window's end.")
}

// calibrate returns each channel's median, and a round distance between channels that suits a typical one.
func calibrate(strips []heldout.Strip, channels int) (centres []float64, spacing float64) {
	var ranges []float64
	for i := range channels {
		var some []float64
		for _, strip := range strips {
			for j := 0; j < len(strip.Samples[i]); j += 1 + int(strip.Rate/100) {
				some = append(some, strip.Samples[i][j])
			}
		}
		slices.Sort(some)
		centres, ranges = append(centres, some[len(some)/2]), append(ranges, some[len(some)*99/100]-some[len(some)/100])
	}
	slices.Sort(ranges)
	if typical := ranges[len(ranges)*3/4]; typical > 0 && !math.IsInf(typical, 0) {
		return centres, chart.Round(0.8 * typical)
	}
	return centres, 1
}
