package boosting

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
)

// A model is the magic, then varints for the format, the classes, the columns and the rounds, then each output's
// starting margin, then each tree's nodes in preorder. A node is a varint and a number: 0 and the value of a leaf,
// or 1 plus a column and the cut of a test. Numbers are little-endian float32.
const (
	magic  = "SZBOOST"
	format = 1
	// maxStart is above the logarithm of any ratio of the classes' weights.
	maxStart = 100
)

// MarshalBinary implements classifiers.Model.
func (m *model) MarshalBinary() ([]byte, error) {
	data := []byte(magic)
	for _, n := range []int{format, m.classes, m.columns, m.rounds()} {
		data = binary.AppendUvarint(data, uint64(n))
	}
	for _, margin := range m.start {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(margin))
	}
	for _, t := range m.trees {
		for _, n := range t {
			data = binary.AppendUvarint(data, uint64(n.column+1))
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(n.value))
		}
	}
	return data, nil
}

func load(ctx context.Context, data []byte) (classifiers.Model, error) {
	d := ensemble.NewDecoder("boosted model", magic, format, data)
	m := &model{classes: d.Number(2, 3), columns: d.Number(1, math.MaxInt32)}
	trees := d.Number(1, maxRounds) * outputs(m.classes)
	for range outputs(m.classes) {
		m.start = append(m.start, d.Float(-maxStart, maxStart))
	}
	for !d.Failed() && len(m.trees) < trees {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.trees = append(m.trees, appendSubtree(nil, d, m.columns, 0))
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	m.compile()
	return m, nil
}

// appendSubtree reads a node at the given depth, and all the nodes below it.
func appendSubtree(t tree, d *ensemble.Decoder, columns, depth int) tree {
	tag := d.Number(0, columns)
	if tag == 0 {
		return append(t, newLeaf(d.Float(-maxLeaf, maxLeaf)))
	}
	if depth == maxDepth {
		d.Fail("a tree is too deep")
		return t
	}
	at := len(t)
	t = append(t, node{column: int32(tag - 1), value: d.Float(-math.MaxFloat32, math.MaxFloat32)})
	t = appendSubtree(t, d, columns, depth+1)
	t[at].right = int32(len(t))
	return appendSubtree(t, d, columns, depth+1)
}
