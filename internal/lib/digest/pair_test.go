package digest_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

func TestAPairHasTheSumsOfTheStandardLibrary(t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	random := rand.New(source)
	for length := range 400 {
		var messages [2][][]byte
		for left := length + length/390*150_000; left > 0; {
			n := random.IntN(left + 1)
			for i := range messages {
				part := make([]byte, n)
				_, _ = source.Read(part) // it never fails
				messages[i] = append(messages[i], part)
			}
			left -= n
		}
		if length%10 == 9 {
			messages[1] = messages[1][1:]
		}
		a, b := digest.ConcatPair(messages[0], messages[1])
		if a != digest.Bytes(bytes.Join(messages[0], nil)) || b != digest.Bytes(bytes.Join(messages[1], nil)) {
			t.Fatalf("case %d gives the wrong sums", length)
		}
	}
}

func BenchmarkConcatPair(b *testing.B) {
	parts := [][]byte{make([]byte, 1<<18)}
	b.SetBytes(2 << 18)
	for b.Loop() {
		digest.ConcatPair(parts, parts)
	}
}
