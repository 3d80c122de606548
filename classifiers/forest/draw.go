package forest

import (
	"math/bits"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// source is one tree's randomness: a counter passed through a folded 128-bit product, small enough to inline.
type source struct {
	state   uint64
	columns []int32 // a permutation; a node's candidates are shuffled to its front
}

func (s *source) start(seed uint64, tree int) {
	s.state = seed
	s.state = s.next() + uint64(tree)
	s.state = s.next()
	for i := range s.columns {
		s.columns[i] = int32(i)
	}
}

func (s *source) next() uint64 {
	s.state += 0xa0761d6478bd642f
	hi, lo := bits.Mul64(s.state, s.state^0xe7037ed1a0b428db)
	return hi ^ lo
}

func (s *source) below(n int) int {
	hi, _ := bits.Mul64(s.next(), uint64(n))
	return int(hi)
}

// fraction returns a number in [0, 1).
func (s *source) fraction() float64 { return float64(int64(s.next()>>11)) / (1 << 53) }

// candidates draws k more columns without replacement, or as many as are left, for a node that has drawn some.
func (s *source) candidates(drawn, k int) []int32 {
	rest := s.columns[drawn:]
	k = min(k, len(rest))
	for i := range k {
		j := i + s.below(len(rest)-i)
		rest[i], rest[j] = rest[j], rest[i]
	}
	return rest[:k]
}

// sample sets how often each row is in a tree's sample. A draw that would take a row more than
// kernel.MaxDraws times, about one in 100,000, is made again.
func (s *source) sample(draws []uint8, bootstrap bool) {
	if !bootstrap {
		for i := range draws {
			draws[i] = 1
		}
		return
	}
	clear(draws)
	for left := len(draws); left > 0; {
		if row := s.below(len(draws)); draws[row] < kernel.MaxDraws {
			draws[row]++
			left--
		}
	}
}
