package digest

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"
)

// ConcatPair returns the [Concat] of a and that of b. Where the processor has instructions for SHA-256, and the parts
// of a are as long as those of b, it takes little longer than one Concat: each instruction waits for the one before,
// so two hashes fill each other's gaps.
func ConcatPair(a, b [][]byte) (Sum, Sum) {
	if !hasPairKernel || !slices.EqualFunc(a, b, func(a, b []byte) bool { return len(a) == len(b) }) {
		return Concat(a...), Concat(b...)
	}
	h := pairHash{states: [2]state{constants().initial, constants().initial}}
	for i := range a {
		h.write(a[i], b[i])
	}
	// The padding is a one bit, zeros, and the length in bits, which ends a block.
	padding := make([]byte, 1+(2*blockSize-9-h.length%blockSize)%blockSize, blockSize+8)
	padding[0] = 0x80
	padding = binary.BigEndian.AppendUint64(padding, 8*h.length)
	h.write(padding, padding)
	return h.states[0].sum(), h.states[1].sum()
}

const blockSize = 64

// state is the eight words of SHA-256, A to H, in the order that the instructions take them: F E B A H G D C.
type state [8]uint32

var wordIndex = [8]int{3, 2, 7, 6, 1, 0, 5, 4}

func (s *state) sum() (sum Sum) {
	for i := range len(sum) / 4 {
		binary.BigEndian.PutUint32(sum[4*i:], s[wordIndex[i]])
	}
	return sum
}

type shaConstants struct {
	initial state
	rounds  [64]uint32
}

// constants are the first 32 bits of the fractions of the square and cube roots of the primes, as in FIPS 180-4.
var constants = sync.OnceValue(func() *shaConstants {
	fraction := func(x float64) uint32 { return uint32(uint64(x * (1 << 32))) }
	c := new(shaConstants)
	var primes []int
	for n := 2; len(primes) < len(c.rounds); n++ {
		if !slices.ContainsFunc(primes, func(p int) bool { return n%p == 0 }) {
			c.rounds[len(primes)] = fraction(math.Cbrt(float64(n)))
			primes = append(primes, n)
		}
	}
	for i, at := range wordIndex {
		c.initial[at] = fraction(math.Sqrt(float64(primes[i])))
	}
	return c
})

// pairHash is the SHA-256 of two messages of one length.
type pairHash struct {
	states [2]state
	// pending holds the bytes of each message after its last whole block.
	pending [2][blockSize]byte
	length  uint64
}

func (h *pairHash) write(a, b []byte) {
	// The kernel cannot be preempted, so one call must be short.
	const mostBytes = 1024 * blockSize
	for len(a) > 0 {
		held, n := int(h.length%blockSize), min(len(a), mostBytes)&^(blockSize-1)
		if held == 0 && n > 0 {
			compressPair(&h.states, &constants().rounds, a[:n], b[:n])
		} else {
			n = copy(h.pending[0][held:], a)
			copy(h.pending[1][held:], b)
			if held+n == blockSize {
				compressPair(&h.states, &constants().rounds, h.pending[0][:], h.pending[1][:])
			}
		}
		a, b = a[n:], b[n:]
		h.length += uint64(n)
	}
}
