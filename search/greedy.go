package search

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/step"
)

// greedy is forward selection. It first tries the whole space, and then each scope's best fit climbs on its own:
// every round tries each addition to it, and keeps the best while that raises the score.
type greedy struct {
	strategy Strategy
	scopes   []string
	subject  Subject
	newRound func()

	start    *space.Cursor
	families [][]step.Step // the options of the features axis
	climbs   map[string]*climb
	queue    []*fit
	tried    map[digest.Sum]*fit
}

// climb is the progress of one scope.
type climb struct {
	over      string // what is being added
	best      *fit   // of the finished rounds
	leader    *fit   // of this round
	additions int
	channels  []string // the candidates, once channels are being added
	reason    string   // why it ended
}

func newGreedy(s *Sweep, subject Subject, newRound func()) *greedy {
	g := &greedy{strategy: s.Search, scopes: s.scopes, subject: subject, newRound: newRound, start: s.space.Paths(),
		climbs: map[string]*climb{}, tried: map[digest.Sum]*fit{}}
	for _, scope := range s.scopes {
		g.climbs[scope] = &climb{}
	}
	return g
}

func (g *greedy) next(n int) ([]*fit, string) {
	for len(g.queue) < n && !g.start.Done() {
		f := newFit(g.start.Next())
		// The grid keeps equal features together, and repeats them for each window.
		if option := f.base.Features; !slices.ContainsFunc(g.families, func(known []step.Step) bool {
			return len(known) == len(option) && len(stacked(known, option...)) == len(known)
		}) {
			g.families = append(g.families, option)
		}
		g.offer(f)
	}
	for len(g.queue) == 0 {
		g.newRound()
		climbing := false
		for _, scope := range g.scopes {
			if c := g.climbs[scope]; c.reason == "" {
				g.advance(c)
				climbing = true
			}
		}
		if !climbing {
			return nil, g.climbs[g.scopes[0]].reason
		}
	}
	fits := g.queue[:min(n, len(g.queue))]
	g.queue = g.queue[len(fits):]
	return fits, ""
}

// offer enters a fit in this round. One that was tried before enters with the value it had.
func (g *greedy) offer(f *fit) {
	unordered := f.base
	unordered.Features = nil
	families := mapped(f.base.Features, func(st step.Step) string { return digest.Of(st).String() })
	slices.Sort(families)
	key := digest.Of(unordered, families)
	if earlier := g.tried[key]; earlier != nil {
		g.learn([]*fit{earlier})
		return
	}
	f.value = math.NaN()
	g.tried[key], g.queue = f, append(g.queue, f)
}

func (g *greedy) learn(fits []*fit) {
	for _, f := range fits {
		c := g.climbs[f.base.Scope]
		if f.pruned == 0 && !math.IsNaN(f.value) && (c.leader == nil || f.value > c.leader.value) {
			c.leader = f
		}
	}
}

// advance ends a climb's round, and either offers the next round's fits or gives the climb its reason.
func (g *greedy) advance(c *climb) {
	leader := c.leader
	c.leader = nil
	switch {
	case c.over == "" && leader == nil:
		c.reason = "no trial of the first round has a score to build on"
	case c.over == "" && !slices.Contains(g.strategy.Over, overFamilies):
		c.best = leader
		g.startChannels(c)
	case c.over == overChannels && c.additions == 0 && leader == nil && g.strategy.Max != 1:
		// No single channel has a score, as when every column is of a pair.
		c.additions = 1
		for i, channel := range c.channels {
			g.offerChannels(c, []string{channel}, c.channels[i+1:])
		}
		c.best = &fit{value: math.Inf(-1)}
	case leader == nil:
		g.finish(c, fmt.Sprintf("there are no more %s to add", c.over))
	case c.additions > 0 && leader.value <= c.best.value:
		g.finish(c, fmt.Sprintf("adding to the %s no longer raises the score", c.over))
	default:
		c.best = leader
		c.additions++
		g.extend(c)
	}
}

// extend offers each addition to the best fit.
func (g *greedy) extend(c *climb) {
	if c.over == "" {
		c.over = overFamilies
	}
	switch {
	case c.additions == g.strategy.Max:
		g.finish(c, fmt.Sprintf("the limit of %d %s is reached", c.additions, c.over))
	case c.over == overChannels:
		g.offerChannels(c, c.best.base.Channels, c.channels)
	default:
		for _, option := range g.families {
			f := &fit{path: c.best.path, base: c.best.base}
			if f.base.Features = stacked(f.base.Features, option...); len(f.base.Features) > len(c.best.base.Features) {
				g.offer(f)
			}
		}
	}
}

func (g *greedy) finish(c *climb, reason string) {
	if c.over == overFamilies && slices.Contains(g.strategy.Over, overChannels) {
		g.startChannels(c)
	} else {
		c.reason = reason
	}
}

func (g *greedy) startChannels(c *climb) {
	c.over, c.additions, c.channels = overChannels, 0, g.subject.Channels
	if g.subject.ChannelsOf != nil {
		c.channels = g.subject.ChannelsOf(c.best.base)
	}
	g.offerChannels(c, nil, c.channels)
}

// offerChannels offers the climb's best fit on the kept channels and one candidate, for each candidate.
func (g *greedy) offerChannels(c *climb, kept, candidates []string) {
	for _, candidate := range candidates {
		if !slices.Contains(kept, candidate) {
			f := &fit{path: c.best.path, base: c.best.base}
			f.base.Channels = slices.DeleteFunc(slices.Clone(c.channels), func(channel string) bool {
				return channel != candidate && !slices.Contains(kept, channel)
			})
			g.offer(f)
		}
	}
}
