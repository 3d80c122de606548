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

// Scored holds the scores that one fit gave to its held-out rows.
type Scored struct {
	// Skipped says why the fit could not be made. If it is set, the other fields are empty.
	Skipped string `json:"skipped,omitempty"`
	// Chosen names the columns that selection kept, or is nil if the pipeline selects none.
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
	wrongLength := errors.New("reading held-out scores: they have the wrong length")
	size := 0
	for _, n := range s.Rows {
		if n < 0 || n > len(body)/4 {
			return s, wrongLength
		}
		size += 4 * n
	}
	for ; len(body) > 0; body = body[size:] {
		if size <= 0 || size > len(body) {
			return s, wrongLength
		}
		s.Scores = append(s.Scores, floats(bytes.Clone(body[:size])))
	}
	return s, nil
}

// Result holds the metrics of one trial on one subject, or on several together. It is stored as JSON.
type Result struct {
	// Skipped says why the trial cannot apply. If it is set, the other fields are empty.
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
