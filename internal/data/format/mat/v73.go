package mat

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/hdf5"
)

const (
	// MaxSmallBytes bounds the text and the small arrays of a version 7.3 file, which are read when it is opened.
	MaxSmallBytes = 256 << 20
	smallArray    = 1 << 10 // elements; longer numeric arrays stay in the file
)

// IsVersion73 reports whether the first 128 bytes of a file are those of version 7.3, which is HDF5.
func IsVersion73(head []byte) bool {
	if bytes.HasPrefix(head, []byte(hdf5.Signature)) {
		return true
	}
	if len(head) < headerSize || isVersion4(head) {
		return false
	}
	mark := string(head[headerSize-4 : headerSize])
	return mark == "\x00\x02IM" || mark == "\x02\x00MI"
}

// Open73 returns the variables of a file of version 7.3, and the number of bytes that follow its end.
// Long numeric arrays are read from r when they are asked for.
func Open73(r io.ReaderAt, size int64) (arrays []Array, trailing int64, err error) {
	file, err := hdf5.Open(r, size)
	if err != nil {
		return nil, 0, explain73(err)
	}
	p := parser73{file: file, leaves: map[uint64]Array{}}
	root, err := p.array(file.Root, -1)
	if err != nil {
		return nil, 0, explain73(err)
	}
	return root.Items, file.Trailing, nil
}

// explain73 adds the way out to an error of package hdf5.
func explain73(err error) error {
	if errors.Is(err, errTooMany) || errors.Is(err, errTooDeep) {
		return err
	}
	return fmt.Errorf("the MAT file of version 7.3 cannot be read: %w; copy it again, "+
		"or load it in MATLAB and write the signal alone with save -v7.3 or save -v7", err)
}

type parser73 struct {
	file   *hdf5.File
	leaves map[uint64]Array // by address, since many cells may refer to one empty array
	arrays int
	loaded int64
}

func (p *parser73) array(address uint64, depth int) (Array, error) {
	if p.arrays++; p.arrays > MaxArrays {
		return Array{}, errTooMany
	}
	if depth > MaxDepth {
		return Array{}, errTooDeep
	}
	if a, ok := p.leaves[address]; ok {
		return a, p.charge(int64(len(a.Data))) // each use may be decoded
	}
	o, err := p.file.Object(address)
	if err != nil {
		return Array{}, err
	}
	a, err := p.convert(o, depth)
	if err == nil && a.Items == nil {
		p.leaves[address] = a
	}
	return a, err
}

func (p *parser73) convert(o *hdf5.Object, depth int) (Array, error) {
	classes, err := o.Texts("MATLAB_class")
	if err != nil {
		return Array{}, err
	}
	class, d := strings.Join(classes, ""), o.Dataset
	switch {
	case class == "function_handle":
		return Array{Class: Function}, nil
	case o.Has("MATLAB_object_decode"):
		return Array{Class: Object}, nil
	case o.Has("MATLAB_sparse"):
		return Array{Class: Sparse}, nil
	case d == nil:
		return p.structure(o, depth)
	}
	named := map[string]Class{"char": Char, "logical": Logical, "cell": Cell, "struct": Struct}[class]
	a := Array{Class: cmp.Or(named, Numeric), Dims: dims73(d)}
	switch {
	case o.Has("MATLAB_empty") && d.Type.Class == hdf5.Number && d.Len <= maxDims:
		// The data are then the lengths of the axes. Other writers than MATLAB also mark full arrays, with a 0.
		if o.Number("MATLAB_empty") != 0 {
			return Array{Class: a.Class, Dims: []int{0, 0}}, nil
		}
	case d.Type.Class == hdf5.Compound:
		return Array{Class: Complex, Dims: a.Dims}, nil
	case d.Type.Class == hdf5.Reference:
		a.Class = Cell
		a.Items, err = p.cells(d, depth)
		return a, err
	case d.Type.Class != hdf5.Number:
		return Array{Class: Object, Dims: a.Dims}, nil
	}
	if a.Class == Cell || a.Class == Struct {
		return Array{}, hdf5.ErrDamaged
	}
	a.Type = d.Type.Number
	if d.Len <= smallArray || a.Class == Char && d.Len*d.Type.Size <= maxText {
		a.Data, err = p.load(d)
	} else {
		a.stored = d
	}
	return a, err
}

// dims73 returns the axes as MATLAB has them: in reverse, and at least two.
func dims73(d *hdf5.Dataset) []int {
	dims := make([]int, 0, max(2, len(d.Dims)))
	for _, n := range slices.Backward(d.Dims) {
		dims = append(dims, int(n))
	}
	for len(dims) < 2 {
		dims = append(dims, 1)
	}
	return dims
}

// charge counts bytes against MaxSmallBytes.
func (p *parser73) charge(size int64) error {
	if p.loaded += size; p.loaded > MaxSmallBytes {
		return fmt.Errorf("its text and small arrays are larger than the limit of %d MiB", MaxSmallBytes>>20)
	}
	return nil
}

func (p *parser73) load(d *hdf5.Dataset) ([]byte, error) {
	if err := p.charge(d.Len * d.Type.Size); err != nil {
		return nil, err
	}
	data := make([]byte, d.Len*d.Type.Size)
	return data, d.Read(data, 0)
}

func (p *parser73) cells(d *hdf5.Dataset, depth int) ([]Array, error) {
	if d.Len > int64(MaxArrays-p.arrays) {
		return nil, errTooMany
	}
	references, err := p.load(d)
	var items []Array
	for ; err == nil && len(references) > 0; references = references[8:] {
		var item Array
		item, err = p.array(little.Uint64(references), depth+1)
		items = append(items, item)
	}
	return items, err
}

// structure reads a group as a struct. In an array of structs, each field is a data set of references with no class.
func (p *parser73) structure(o *hdf5.Object, depth int) (Array, error) {
	links, err := o.Links()
	if err != nil {
		return Array{}, err
	}
	links = slices.DeleteFunc(links, func(l hdf5.Link) bool { return l.Name == "#refs#" || l.Name == "#subsystem#" })
	order, err := o.Texts("MATLAB_fields")
	if err != nil {
		return Array{}, err
	}
	places := make(map[string]int, len(order))
	for i, name := range order {
		places[name] = i
	}
	slices.SortStableFunc(links, func(a, b hdf5.Link) int { return cmp.Compare(places[a.Name], places[b.Name]) })
	a := Array{Class: Struct, Dims: []int{1, 1}}
	for _, link := range links {
		field, err := p.array(link.Address, depth+1)
		if err != nil {
			return Array{}, err
		}
		field.Name = link.Name
		a.Items = append(a.Items, field)
	}
	if depth < 0 || len(links) == 0 || a.Items[0].Class != Cell {
		return a, nil
	}
	first, err := p.file.Object(links[0].Address)
	if err != nil || first.Has("MATLAB_class") {
		return a, err
	}
	return interleave(a.Items)
}

// interleave turns a cell array for each field into an array of structs.
func interleave(fields []Array) (Array, error) {
	a := Array{Class: Struct, Dims: fields[0].Dims}
	for i := range fields[0].Items {
		for _, field := range fields {
			if field.Class != Cell || len(field.Items) != len(fields[0].Items) {
				return Array{}, hdf5.ErrDamaged
			}
			item := field.Items[i]
			item.Name = field.Name
			a.Items = append(a.Items, item)
		}
	}
	return a, nil
}
