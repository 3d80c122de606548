package task

import (
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// roundTrip returns the size of a message's body, and that of its attachments.
func roundTrip(t *testing.T, s Score) (inline, attached int) {
	t.Helper()
	body, attachments, err := Message{Score: &s}.Encode()
	if err != nil {
		t.Fatal(err)
	}
	got, err := Decode(body, func(key keys.Key) ([]byte, error) { return attachments[key], nil })
	same := func(a, b validation.Validation) bool { return a.Subject == b.Subject && slices.Equal(a.Pool, b.Pool) }
	if err != nil || !slices.EqualFunc(got.Score.Validations, s.Validations, same) {
		t.Fatalf("the task changed on the way: %v", err)
	}
	for _, data := range attachments {
		attached += len(data)
	}
	return len(body), attached
}

func TestMessagesDoNotGrowWithTheSquareOfTheSubjects(t *testing.T) {
	sizes := func(subjects int) (one, all int) {
		s := *sampleMessage().Score
		v := s.Validations[0]
		for i := 1; i < subjects; i++ {
			v.Pool = append(v.Pool, digest.Of("subject", i))
		}
		// One subject has a pool of its own.
		for v.Subject = range subjects {
			s.Validations = append(s.Validations, v)
		}
		inline, attached := roundTrip(t, s)
		if inline > MostInline {
			t.Errorf("the message for %d subjects has %d bytes", subjects, inline)
		}
		s.Validations = []validation.Validation{v}
		one, _ = roundTrip(t, s)
		return one, inline + attached
	}
	oneOfFew, allOfFew := sizes(100)
	oneOfMany, allOfMany := sizes(1000)
	if oneOfMany > oneOfFew+10 || allOfMany > 11*allOfFew {
		t.Errorf("ten times the subjects take one subject's task from %d bytes to %d, and that of all from %d to %d",
			oneOfFew, oneOfMany, allOfFew, allOfMany)
	}
}
