package split

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// DefaultLeastGap is the usual [Options.LeastGap], in seconds.
const DefaultLeastGap = 30

// leastPiece is the length, in seconds, below which a seizure-free recording is not cut.
const leastPiece = 60

// group is what the dealing of folds needs to know of a group.
type group struct {
	seizures   int
	background float64 // seconds
}

func hasSeizure(g group) bool    { return g.seizures > 0 }
func hasBackground(g group) bool { return g.background > 0 }

// layout is a subject's spans and their groups, numbered by first appearance.
type layout struct {
	spans  []Span
	groups []group
}

func (l layout) count(is func(group) bool) (n int) {
	for _, g := range l.groups {
		n += bit(is(g))
	}
	return n
}

func (l layout) seizures() (n int) {
	for _, g := range l.groups {
		n += g.seizures
	}
	return n
}

// claim is the time that must stay with one seizure: the seizure itself and its lead.
type claim struct {
	from, to  float64
	recording int // in which the seizure begins
	id        int
}

// grouper cuts recordings into spans, and joins spans into groups by union-find.
type grouper struct {
	recs     []Recording
	leastGap float64
	grain    float64
	spans    []Span
	contents []group // of each span; clips' seizures are counted by group instead
	parent   []int
}

// findGroups makes the groups. Seizure-free recordings that are their own group are cut into the given number
// of pieces. On a timeline, groups that interleave are joined, so that each is wholly before or after another.
func findGroups(recs []Recording, o Options, timeline bool, pieces int) layout {
	g := &grouper{recs: recs, leastGap: cmp.Or(o.LeastGap, DefaultLeastGap), grain: o.Grain}
	named, claimed := map[string]int{}, map[int]int{}
	for i, claims := range findClaims(recs, o.Lead) {
		first := len(g.spans)
		g.cut(i, claims, pieces, claimed)
		if name := recs[i].Group; name != "" {
			meet(g, named, name, first)
		}
	}
	g.joinRuns(max(o.Folds, g.layout().count(hasSeizure)))
	if timeline {
		for last := len(g.spans) - 1; last > 0; last-- {
			for first := g.root(last); last > first; last-- {
				g.join(last-1, last)
				first = g.root(last)
			}
		}
	}
	return g.layout()
}

// findClaims returns the claims on each recording, on its own clock, by their start.
func findClaims(recs []Recording, lead float64) [][]claim {
	claims := make([][]claim, len(recs))
	var shared []claim // on the subject's clock
	id := 0
	for i, r := range recs {
		for n, e := range r.Events {
			end := e.Onset + e.Duration
			if !r.Continuous || e.Onset >= r.To || (e.Onset < r.From && end <= r.From) {
				continue
			}
			if n == 0 && r.Continues && id > 0 {
				claims[i] = append(claims[i], claim{e.Onset, end, i - 1, id})
				continue
			}
			id++
			claims[i] = append(claims[i], claim{e.Onset - lead, end, i, id})
			if lead > 0 && r.Start != nil {
				shared = append(shared, claim{*r.Start + e.Onset - lead, *r.Start + end, i, id})
			}
		}
	}
	for i, r := range recs {
		for _, c := range shared {
			if r.Start != nil && r.Continuous && c.recording != i && c.from < *r.Start+r.To && c.to > *r.Start+r.From {
				claims[i] = append(claims[i], claim{c.from - *r.Start, c.to - *r.Start, c.recording, c.id})
			}
		}
		slices.SortStableFunc(claims[i], func(a, b claim) int { return cmp.Compare(a.from, b.from) })
	}
	return claims
}

// cut adds a recording's spans. claimed holds a span of each claim met so far.
func (g *grouper) cut(i int, claims []claim, pieces int, claimed map[int]int) {
	r := g.recs[i]
	if len(claims) == 0 && !r.Positive && !r.Run && r.Group == "" {
		length := r.To - r.From
		pieces = max(1, int(min(float64(pieces), length/leastPiece)))
		g.open(i, r.From)
		for p := 1; p < pieces; p++ {
			g.open(i, g.align(r.From+length*float64(p)/float64(pieces), r.From, length/float64(pieces)))
		}
		return
	}
	g.open(i, r.From)
	var reach float64 // the end of the claims so far
	for n, c := range claims {
		if n > 0 && r.Group == "" && c.from-reach >= g.leastGap {
			g.open(i, g.align((reach+c.from)/2, r.From, c.from-reach))
		}
		if n == 0 || c.to > reach {
			reach = c.to
		}
		last := len(g.spans) - 1
		meet(g, claimed, c.id, last)
		g.contents[last].seizures += bit(c.recording == i)
		g.contents[last].background -= min(c.to, r.To) - max(c.from, r.From)
	}
}

// align returns the multiple of the grain from origin that is nearest to a cut, unless that moves the cut by more than a
// quarter of the room around it.
func (g *grouper) align(cut, origin, room float64) float64 {
	if g.grain <= 0 {
		return cut
	}
	if aligned := origin + float64(g.grain*math.Round((cut-origin)/g.grain)); math.Abs(aligned-cut) <= room/4 {
		return aligned
	}
	return cut
}

// open starts a span that runs to the end of its recording, and shortens the one that it cuts.
func (g *grouper) open(recording int, from float64) {
	to := g.recs[recording].To
	if last := len(g.spans) - 1; last >= 0 && g.spans[last].Recording == recording {
		g.spans[last].To = from
		g.contents[last].background -= to - from
	}
	g.parent = append(g.parent, len(g.spans))
	g.spans = append(g.spans, Span{Recording: recording, From: from, To: to})
	g.contents = append(g.contents, group{background: to - from})
}

// meet joins a span with the first that had the same key.
func meet[K comparable](g *grouper, first map[K]int, key K, span int) {
	if other, ok := first[key]; ok {
		g.join(other, span)
	} else {
		first[key] = span
	}
}

// root returns the first span of a span's group.
func (g *grouper) root(span int) int {
	for g.parent[span] != span {
		g.parent[span] = g.parent[g.parent[span]]
		span = g.parent[span]
	}
	return span
}

func (g *grouper) join(a, b int) {
	a, b = g.root(a), g.root(b)
	g.parent[max(a, b)] = min(a, b)
}

// joinRuns cuts the clips marked Run into n contiguous runs, the longer ones first. A clip that shares a named
// group follows the first of that group, or the recording that is not such a clip.
func (g *grouper) joinRuns(n int) {
	other := make([]bool, len(g.spans))
	for s, span := range g.spans {
		if r := g.recs[span.Recording]; !r.Run || r.Positive {
			other[g.root(s)] = true
		}
	}
	var clips []int
	for s := range g.spans {
		if g.root(s) == s && !other[s] {
			clips = append(clips, s)
		}
	}
	for ; n > 0 && len(clips) > 0; n-- {
		size := (len(clips) + n - 1) / n
		for _, s := range clips[:size] {
			g.join(clips[0], s)
		}
		clips = clips[size:]
	}
}

func (g *grouper) layout() layout {
	l := layout{spans: g.spans}
	var roots []int
	counted := map[int]bool{}
	for s := range g.spans {
		root := g.root(s)
		if root == s {
			roots = append(roots, s)
			l.groups = append(l.groups, group{})
		}
		id := sort.SearchInts(roots, root)
		l.spans[s].Group = id
		if !g.recs[g.spans[s].Recording].Positive {
			l.groups[id].seizures += g.contents[s].seizures
			if background := g.contents[s].background; background > 1e-6 { // less is rounding
				l.groups[id].background += background
			}
		} else if !counted[id] { // a group's positive clips are one seizure
			counted[id] = true
			l.groups[id].seizures++
		}
	}
	return l
}
