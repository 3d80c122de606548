package codec

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/search/score"
)

// Scored is what one fit gave its test rows.
type Scored struct {
	// Skipped says why the fit could not be made; then there is nothing else.
	Skipped string `json:"skipped,omitempty"`
	// Chosen names the columns that selection kept, or is nil if none selected.
	Chosen []string `json:"chosen,omitempty"`
	// Rows counts the test rows of each part, which Scores holds one part after another.
	Rows   []int              `json:"rows"`
	Scores classifiers.Scores `json:"-"`
}

// Encode returns the stored form: a line of JSON, then each class's scores as little-endian float32.
func (s Scored) Encode() ([]byte, error) {
	data, err := json.Marshal(s)
	data = append(data, '\n')
	for _, class := range s.Scores {
		if err == nil {
			data, err = binary.Append(data, binary.LittleEndian, class)
		}
	}
	return data, err
}

// DecodeScored is the inverse of Encode.
func DecodeScored(data []byte) (Scored, error) {
	var s Scored
	header, body, _ := bytes.Cut(data, []byte("\n"))
	if err := json.Unmarshal(header, &s); err != nil {
		return s, fmt.Errorf("reading held-out scores: %w", err)
	}
	size := 0
	for _, n := range s.Rows {
		size += 4 * n
	}
	for ; len(body) > 0; body = body[size:] {
		if size <= 0 || size > len(body) {
			return s, errors.New("reading held-out scores: they have the wrong length")
		}
		s.Scores = append(s.Scores, floats(bytes.Clone(body[:size])))
	}
	return s, nil
}

// Result is how one trial did on one subject, or on several together. It is stored as JSON.
type Result struct {
	// Skipped says why the trial cannot apply; then there is nothing else.
	Skipped  string          `json:"skipped,omitempty"`
	Metrics  score.Metrics   `json:"metrics,omitempty"`
	Evidence *score.Evidence `json:"evidence,omitempty"`
	// Thresholds holds a learned threshold's value in each fold.
	Thresholds map[int]float64 `json:"thresholds,omitempty"`
	// Crossed reports that, in some fold, no threshold met both of the learned threshold's aims.
	Crossed bool `json:"crossed,omitempty"`
	// Folds counts the folds that were held out, and Lopsided those of them whose windows lack one of the classes.
	Folds    int `json:"folds,omitempty"`
	Lopsided int `json:"lopsided,omitempty"`
}
