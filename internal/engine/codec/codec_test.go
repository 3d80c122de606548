package codec

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
)

// The stored forms are written out, since stores of earlier releases hold them.
const (
	one, two, three, four = "\x00\x00\x80\x3f", "\x00\x00\x00\x40", "\x00\x00\x40\x40", "\x00\x00\x80\x40"

	storedBlock  = "\x02\x00\x00\x00\x02\x00\x00\x00" + one + three + two + four
	storedScores = `{"chosen":["a"],"rows":[0,2]}` + "\n" + one + two + three + four
)

func TestABlockIsStoredByColumn(t *testing.T) {
	data, columns := NewBlock(2, 2)
	SetRow([][][]float32{columns}, 0, [][]float32{{1, 2}})
	SetRow([][][]float32{columns}, 1, [][]float32{{3, 4}})
	if string(data) != storedBlock {
		t.Errorf("the block is %q", data)
	}
	if read, err := ReadBlock(data, 2, 2); err != nil || !reflect.DeepEqual(read, [][]float32{{1, 3}, {2, 4}}) {
		t.Errorf("it reads as %v, %v", read, err)
	}
}

func TestABlockOfAnotherShapeIsRefused(t *testing.T) {
	for _, c := range []struct{ bytes, rows, columns int }{{24, 4, 1}, {24, 2, 1}, {20, 2, 2}, {0, 0, 0}} {
		if _, err := ReadBlock([]byte(storedBlock)[:c.bytes], c.rows, c.columns); err == nil {
			t.Errorf("%+v is accepted", c)
		}
	}
}

func TestScoresKeepTheirStoredForm(t *testing.T) {
	for stored, want := range map[string]Scored{
		storedScores: {Chosen: []string{"a"}, Rows: []int{0, 2}, Scores: classifiers.Scores{{1, 2}, {3, 4}}},
		`{"skipped":"no seizure","rows":null}` + "\n": {Skipped: "no seizure"},
	} {
		if data, err := want.Encode(); err != nil || !bytes.Equal(data, []byte(stored)) {
			t.Errorf("%+v is stored as %q, %v", want, data, err)
		}
		if got, err := DecodeScored([]byte(stored)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q reads as %+v, %v", stored, got, err)
		}
	}
}

func TestMalformedScoresAreRefused(t *testing.T) {
	for _, stored := range []string{
		"", "scores\n", storedScores[:len(storedScores)-1],
		`{"rows":[0]}` + "\n" + one,
		`{"rows":[2]}` + "\n",
		`{"rows":[-1,2]}` + "\n" + one,
		`{"rows":[4611686018427387905]}` + "\n" + one,
	} {
		if got, err := DecodeScored([]byte(stored)); err == nil {
			t.Errorf("%q reads as %+v", stored, got)
		}
	}
}
