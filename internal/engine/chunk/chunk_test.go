package chunk

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

func seconds() extract.Spec {
	return extract.Spec{Channels: []string{"E1"}, Grid: extract.Grid{Window: 1, Step: 1}}
}

// clips returns a timeline of so many clips of one second.
func clips(n int) *timeline.Timeline {
	c := &timeline.Timeline{}
	for i := range n {
		r := recording.Recording{Rate: 100, Samples: 100, Channels: []string{"E1", "E2"}, Pieces: []digest.Sum{digest.Of(i)}}
		c.Recordings = append(c.Recordings, timeline.Recording{Recording: r})
	}
	return c
}

func blocks(c *timeline.Timeline, spec extract.Spec) (all []keys.Key) {
	for _, chunk := range Cut(c, spec) {
		all = append(all, chunk.Block(step.Step{Name: "se"}))
	}
	return all
}

func TestChunksHoldEveryWindowOnceInOrder(t *testing.T) {
	c := clips(300)
	c.Recordings[20].Samples = 50
	c.Recordings[40].Rate = 50
	long := &c.Recordings[60]
	long.Samples, long.Continuous = 500_000, true
	long.Segments = []recording.Segment{{Samples: 1050}, {Start: 99, First: 1050, Samples: 498_950}}

	var got, want [][3]int
	for i := range c.Recordings {
		r := &c.Recordings[i].Recording
		for s, segment := range extract.Segments(r) {
			for window := range int(float64(segment.Samples) / r.Rate) {
				want = append(want, [3]int{i, s, window})
			}
		}
	}
	for _, chunk := range Cut(c, seconds()) {
		before := len(got)
		for _, run := range chunk.Runs {
			for window := run.From; window < run.To; window++ {
				got = append(got, [3]int{run.Recording, run.Segment, window})
			}
			if rate := c.Recordings[run.Recording].Rate; rate != chunk.Rate {
				t.Errorf("a chunk at %g Hz holds a recording at %g Hz", chunk.Rate, rate)
			}
		}
		if rows := len(got) - before; chunk.Rows != rows || rows > extract.RunWindows {
			t.Errorf("a chunk of %d windows declares %d rows", rows, chunk.Rows)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the chunks hold %d windows, which are not the timeline's %d", len(got), len(want))
	}
}

func TestRemovingAClipLeavesTheOtherChunksAlone(t *testing.T) {
	c := clips(1000)
	before := blocks(c, seconds())
	c.Recordings = slices.Delete(c.Recordings, 3, 4)
	fresh := slices.DeleteFunc(blocks(c, seconds()), func(key keys.Key) bool { return slices.Contains(before, key) })
	if len(before) < 8 || len(fresh) != 1 {
		t.Errorf("%d of %d blocks must be extracted again, want 1", len(fresh), len(before))
	}
}

func TestBlocksAreKeyedByWhatShapesTheirValues(t *testing.T) {
	type inputs struct {
		*timeline.Recording
		spec *extract.Spec
	}
	keyAfter := func(change func(inputs)) keys.Key {
		c, spec := clips(1), seconds()
		change(inputs{&c.Recordings[0], &spec})
		return blocks(c, spec)[0]
	}
	before := keyAfter(func(inputs) {})
	for what, change := range map[string]func(inputs){
		"the samples":          func(in inputs) { in.Pieces[0] = digest.Of("others") },
		"the rate":             func(in inputs) { in.Rate = 99 },
		"the channels' order":  func(in inputs) { slices.Reverse(in.Channels) },
		"causal filtering":     func(in inputs) { in.Continuous = true },
		"the channels to read": func(in inputs) { in.spec.Channels = []string{"E2"} },
		"preprocessing":        func(in inputs) { in.spec.Preprocess = []step.Step{{Name: "notch"}} },
		"the window":           func(in inputs) { in.spec.Window = 0.5 },
	} {
		if keyAfter(change) == before {
			t.Errorf("a block's key omits %s", what)
		}
	}
	if keyAfter(func(in inputs) { in.Path, in.Label = "moved", recording.Ictal }) != before {
		t.Error("moving or relabelling a clip changes its block's key")
	}
}
