package forest

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
)

// A model is the magic, then varints for the format, the classes, the columns and the trees, then each tree's
// nodes in preorder. A node starts with a varint: 0, 1 or 2 for a leaf that is wholly of that class; mixedLeaf,
// followed by the score of each class but the background; or firstColumn plus a column, followed by the cut.
// Scores and cuts are little-endian float32.
const (
	magic       = "SZFOREST"
	format      = 1
	mixedLeaf   = 3
	firstColumn = 4
)

var pureLeaves = [3]node{newLeaf(0, 0), newLeaf(1, 0), newLeaf(0, 1)}

// MarshalBinary implements classifiers.Model.
func (m *model) MarshalBinary() ([]byte, error) {
	data := []byte(magic)
	for _, n := range []int{format, m.classes, m.columns, len(m.trees)} {
		data = binary.AppendUvarint(data, uint64(n))
	}
	for _, tree := range m.trees {
		for _, n := range tree {
			if n.column >= 0 {
				data = binary.AppendUvarint(data, firstColumn+uint64(n.column))
			} else if class := slices.Index(pureLeaves[:], n); class >= 0 {
				data = append(data, byte(class))
				continue
			} else {
				data = append(data, mixedLeaf)
			}
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(n.value))
			if n.column < 0 && m.classes == 3 {
				data = binary.LittleEndian.AppendUint32(data, n.right)
			}
		}
	}
	return data, nil
}

func load(ctx context.Context, data []byte) (classifiers.Model, error) {
	d := decoder{Decoder: ensemble.NewDecoder("forest", magic, format, data)}
	m := &model{classes: d.Number(2, 3), columns: d.Number(1, math.MaxInt32-firstColumn)}
	for trees := d.Number(1, maxTrees); !d.Failed() && len(m.trees) < trees; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.trees = append(m.trees, d.tree(m))
	}
	if err := d.Finish(); err != nil {
		return nil, err
	}
	return m, nil
}

// decoder holds the space that the trees of a forest reuse while they are read.
type decoder struct {
	*ensemble.Decoder
	nodes []node
	open  []int // tests whose right child is yet to come
}

func (d *decoder) tree(m *model) []node {
	d.nodes = d.nodes[:0]
	for {
		switch tag := d.Number(0, firstColumn+m.columns-1); {
		case tag >= firstColumn:
			d.open = append(d.open, len(d.nodes))
			d.nodes = append(d.nodes, node{column: int32(tag - firstColumn), value: d.Float(-math.MaxFloat32, math.MaxFloat32)})
			continue
		case tag == mixedLeaf:
			var scores [2]float32
			for class := range m.classes - 1 {
				scores[class] = d.Float(0, 1)
			}
			d.nodes = append(d.nodes, newLeaf(scores[0], scores[1]))
		case tag < m.classes:
			d.nodes = append(d.nodes, pureLeaves[tag])
		default:
			d.Fail("a leaf has a class that the forest lacks")
		}
		if len(d.open) == 0 || d.Failed() {
			return slices.Clone(d.nodes)
		}
		d.nodes[d.open[len(d.open)-1]].right = uint32(len(d.nodes))
		d.open = d.open[:len(d.open)-1]
	}
}
