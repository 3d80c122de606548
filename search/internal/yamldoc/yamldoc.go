// Package yamldoc reads one YAML document, within limits, into a plain tree that knows its lines.
package yamldoc

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The limits on a document. Values are counted with every alias written out.
const (
	MostBytes  = 1 << 20
	MostDepth  = 32
	MostValues = 100_000
)

// Kind is the shape of a node.
type Kind int

// The kinds of node.
const (
	Empty Kind = iota
	Scalar
	List
	Map
)

// Node is a value of the document, with aliases and merge keys resolved.
type Node struct {
	Kind Kind
	// Text is a scalar as it was written, and Quoted says that it was marked as text.
	Text   string
	Quoted bool
	Items  []*Node
	Fields []Field

	file string
	line int // 0 in text that is not a file
}

// Field is an entry of a map. Its key is a scalar.
type Field struct{ Key, Value *Node }

// Where returns "file:line".
func (n *Node) Where() string {
	if n.line == 0 {
		return n.file
	}
	return fmt.Sprintf("%s:%d", n.file, n.line)
}

// Errorf returns an input error that starts with the node's place.
func (n *Node) Errorf(format string, args ...any) error {
	return fault.Inputf("%s: %s", n.Where(), fmt.Sprintf(format, args...))
}

// Get returns the value of a map's key, in any letter case, or nil.
func (n *Node) Get(key string) *Node {
	for _, f := range n.Fields {
		if strings.EqualFold(f.Key.Text, key) {
			return f.Value
		}
	}
	return nil
}

// Describe names the node in a message.
func (n *Node) Describe() string {
	switch n.Kind {
	case Scalar:
		return fmt.Sprintf("%.60q", n.Text)
	case List:
		return "a list"
	case Map:
		return "keys with values"
	}
	return "empty"
}

// Read parses the contents of a file, in any encoding that text.Decode knows.
func Read(file string, src []byte) (*Node, error) {
	if len(src) > MostBytes {
		return nil, fault.Inputf("%s: a sweep file may hold at most 1 MiB, and this holds %d bytes; is it the right file?", file, len(src))
	}
	src, err := text.Decode(file, src)
	if err != nil {
		return nil, fault.Input(err)
	}
	src = spacing.ReplaceAllFunc(src, func(run []byte) []byte { return bytes.ReplaceAll(run, []byte("\u00a0"), []byte(" ")) })
	return (&reader{file: file, lines: true}).read(src)
}

// spacing matches the blanks that YAML's structure rests on. Text copied from a web page has no-break spaces there.
var spacing = regexp.MustCompile(`(?m)(^|[:,-])[ \x{a0}]+`)

// ReadInline parses text that is not a file, such as a flag's value. Messages give its name and no line.
func ReadInline(name, src string) (*Node, error) {
	if len(src) > MostBytes {
		return nil, fault.Inputf("%s: the value may hold at most 1 MiB", name)
	}
	return (&reader{file: name}).read([]byte(src))
}

type reader struct {
	file   string
	lines  bool
	values int
}

func (r *reader) at(line int) *Node {
	if !r.lines {
		line = 0
	}
	return &Node{file: r.file, line: line}
}

func (r *reader) read(src []byte) (*Node, error) {
	root := r.at(1)
	for decoder := yaml.NewDecoder(bytes.NewReader(src)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, r.syntax(err, src)
		}
		n, err := r.convert(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case n.Kind == Empty:
		case root.Kind != Empty:
			return nil, n.Errorf("a second document starts after ---; keep one sweep in a file")
		default:
			root = n
		}
	}
}

var syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

func (r *reader) syntax(err error, src []byte) error {
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	line, cause := max(line, 1), parts[2]
	hint := "check the indentation, brackets and quotes from this line on"
	lines := strings.Split(string(src), "\n")
	for i := line - 1; i < min(line+1, len(lines)); i++ {
		if strings.HasPrefix(strings.TrimLeft(lines[i], " "), "\t") {
			line, hint = i+1, "indent with spaces, not tabs"
			break
		}
		if strings.HasPrefix(lines[i], "```") {
			line, hint = i+1, "remove the lines that start with ```"
			break
		}
	}
	switch {
	case strings.Contains(cause, "escape") || strings.Contains(cause, "hexdecimal"):
		hint = "put a path that has backslashes in single quotes"
	case strings.Contains(cause, "max depth"):
		hint = fmt.Sprintf("values may nest at most %d deep", MostDepth)
	}
	return r.at(line).Errorf("this is not valid YAML (%.200s); %s", cause, hint)
}

func (r *reader) convert(y *yaml.Node, depth int) (*Node, error) {
	n := r.at(y.Line)
	if r.values++; r.values > MostValues {
		return nil, n.Errorf("there are more than %d values, with aliases written out; use ranges, or split the sweep", MostValues)
	}
	if depth > MostDepth {
		return nil, n.Errorf("values nest more than %d deep, or an alias holds itself; flatten the lists", MostDepth)
	}
	if y.Kind == yaml.AliasNode {
		return r.convert(y.Alias, depth+1)
	}
	children := make([]*Node, len(y.Content))
	for i, child := range y.Content {
		var err error
		if children[i], err = r.convert(child, depth+1); err != nil {
			return nil, err
		}
	}
	switch {
	case y.Kind == yaml.SequenceNode:
		n.Kind, n.Items = List, children
	case y.Kind == yaml.MappingNode:
		return n, n.setFields(children)
	case y.Tag != "!!null":
		if len(y.Value) > mostScalar {
			return nil, n.Errorf("a value may hold at most %d bytes; is this the right file?", mostScalar)
		}
		n.Kind, n.Text, n.Quoted = Scalar, y.Value, y.Style != 0 && y.Tag == "!!str"
	}
	return n, nil
}

const mostScalar = 4096

// setFields makes n the map of the alternating keys and values.
func (n *Node) setFields(children []*Node) error {
	n.Kind = Map
	var merged []Field
	seen := map[string]bool{}
	for pair := range slices.Chunk(children, 2) {
		key, value := pair[0], pair[1]
		switch name := strings.ToLower(key.Text); {
		case key.Kind != Scalar:
			return key.Errorf("a key must be a word, not %s", key.Describe())
		case name == "<<":
			for _, source := range value.OrList() {
				if source.Kind != Map {
					return source.Errorf("<< merges keys with values, not %s", source.Describe())
				}
				merged = append(merged, source.Fields...)
			}
		case seen[name]:
			return key.Errorf("%s is given twice; keep one, with a list if both values are to be tried", key.Describe())
		default:
			seen[name] = true
			n.Fields = append(n.Fields, Field{key, value})
		}
	}
	for _, f := range merged {
		if name := strings.ToLower(f.Key.Text); !seen[name] {
			seen[name] = true
			n.Fields = append(n.Fields, f)
		}
	}
	return nil
}

// OrList returns the items of a list, or any other node as a list of one.
func (n *Node) OrList() []*Node {
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}
