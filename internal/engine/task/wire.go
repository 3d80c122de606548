package task

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

const (
	// mostPooled is the most subjects that a validation lists in a message.
	mostPooled = 32
	// MostInline is the most bytes of a message, or of the results in a reply, that travel through the queue.
	MostInline = 256 << 10
)

// wire is a message as it travels. What would make it large is attached: stored, and named by its digest.
type wire struct {
	Message
	// Pools names the attached pool of each validation that lists none.
	Pools []digest.Sum `json:"pools,omitempty"`
	// Attached names the whole message.
	Attached digest.Sum `json:"attached,omitzero"`
}

// Encode returns a message's body, of at most MostInline bytes, and the objects that must be in the store before a
// worker decodes it. A pool of many subjects is stored once, however many validations and messages have it.
func (m Message) Encode() (body []byte, attachments map[keys.Key][]byte, err error) {
	attachments = map[keys.Key][]byte{}
	attach := func(data []byte) digest.Sum {
		attachments[keys.Timeline(digest.Bytes(data))] = data
		return digest.Bytes(data)
	}
	w := wire{Message: m}
	if m.Score != nil {
		w.Score = new(*m.Score)
		w.Score.Validations = slices.Clone(m.Score.Validations)
		var last []digest.Sum
		for i, v := range m.Score.Validations {
			switch {
			case len(v.Pool) <= mostPooled:
				continue
			case slices.Equal(v.Pool, last):
				w.Pools = append(w.Pools, w.Pools[len(w.Pools)-1])
			default:
				data, err := json.Marshal(v.Pool)
				if err != nil {
					return nil, nil, err
				}
				w.Pools = append(w.Pools, attach(data))
			}
			last, w.Score.Validations[i].Pool = v.Pool, nil
		}
	}
	if body, err = json.Marshal(w); len(body) > MostInline {
		body, err = json.Marshal(wire{Attached: attach(body)})
	}
	return body, attachments, err
}

// Decode is the inverse of Encode. get returns an attachment, and its error is returned as it is.
func Decode(body []byte, get func(keys.Key) ([]byte, error)) (Message, error) {
	var w wire
	if err := json.Unmarshal(body, &w); err != nil {
		return Message{}, fmt.Errorf("reading a task: %w", err)
	}
	if w.Attached != (digest.Sum{}) {
		whole, err := get(keys.Timeline(w.Attached))
		if err != nil {
			return Message{}, err
		}
		return Decode(whole, get)
	}
	pools := map[digest.Sum][]digest.Sum{}
	for i := 0; len(w.Pools) > 0; i++ {
		v, sum := &w.Score.Validations[i], w.Pools[0]
		if v.Pool != nil {
			continue
		}
		if v.Pool, w.Pools = pools[sum], w.Pools[1:]; v.Pool != nil {
			continue
		}
		data, err := get(keys.Timeline(sum))
		if err != nil {
			return Message{}, err
		}
		if err := json.Unmarshal(data, &v.Pool); err != nil {
			return Message{}, fmt.Errorf("reading a task's subjects: %w", err)
		}
		pools[sum] = v.Pool
	}
	return w.Message, nil
}
