package hdf5

// maxName is the most bytes of a name that are read. MATLAB's names are far shorter.
const maxName = 256

// Link is a member of a group.
type Link struct {
	Name    string
	Address uint64
}

// Links returns the members of a group, in the order of their names.
func (o *Object) Links() ([]Link, error) {
	head, err := o.file.signed("HEAP", o.heap, 32)
	if err != nil {
		return nil, err
	}
	head.skip(4)
	size := head.uint(8)
	head.skip(8)
	names, err := o.file.metadata(head.uint(8), size)
	if err != nil {
		return nil, err
	}
	return o.file.appendLinks(nil, o.tree, anyLevel, names.rest)
}

// anyLevel is the level above the root of a B-tree. Levels fall towards the leaves, so a walk cannot loop.
const anyLevel = 256

// treeNodeHeader is the size of a B-tree's node before its keys and children.
const treeNodeHeader = 24

// treeNode reads the header of a B-tree's node, whose level must be below that of its parent.
func treeNode(c *cursor, parentLevel uint64) (level, children uint64, err error) {
	signature := string(c.bytes(4))
	c.skip(1)
	level, children = c.uint(1), c.uint(2)
	if signature != "TREE" || level >= parentLevel {
		return 0, 0, ErrDamaged
	}
	return level, children, nil
}

func (f *File) appendLinks(links []Link, address, parentLevel uint64, names []byte) ([]Link, error) {
	head, err := f.metadata(address, treeNodeHeader)
	if err != nil {
		return nil, err
	}
	level, children, err := treeNode(head, parentLevel)
	if err != nil {
		return nil, err
	}
	c, err := f.metadata(address+treeNodeHeader, 16*children)
	for ; err == nil && children > 0; children-- {
		c.skip(8)
		if child := c.uint(8); level > 0 {
			links, err = f.appendLinks(links, child, level, names)
		} else {
			links, err = f.appendSymbols(links, child, names)
		}
	}
	return links, err
}

func (f *File) appendSymbols(links []Link, address uint64, names []byte) ([]Link, error) {
	head, err := f.signed("SNOD", address, 8)
	if err != nil {
		return nil, err
	}
	head.skip(2)
	const entrySize = 40
	c, err := f.metadata(address+8, entrySize*head.uint(2))
	if err != nil {
		return nil, err
	}
	for len(c.rest) > 0 {
		offset, object := c.uint(8), c.uint(8)
		c.skip(entrySize - 16)
		if offset >= uint64(len(names)) {
			return nil, ErrDamaged
		}
		if object == undefined {
			return nil, unsupported("symbolic links")
		}
		links = append(links, Link{terminated(names[offset:min(offset+maxName, uint64(len(names)))]), object})
	}
	return links, nil
}
