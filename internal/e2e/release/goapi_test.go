package release

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

const module = "github.com/szsweep/szsweep"

// libraries returns the module's packages other than programs, as the compiler exports them.
var libraries = sync.OnceValues(func() ([]*types.Package, error) {
	listed, err := goTool("list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return nil, err
	}
	paths := strings.Fields(listed)
	listed, err = goTool(append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
	if err != nil {
		return nil, err
	}
	files := map[string]string{}
	for line := range strings.Lines(listed) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[path] = file
	}
	from := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(files[path])
	})
	packages := make([]*types.Package, len(paths))
	for i, path := range paths {
		if packages[i], err = from.Import(path); err != nil {
			return nil, err
		}
	}
	return packages, nil
})

// exported lists the exported objects of the packages that keep passes.
func exported(t *testing.T, keep func(*types.Package) bool) []types.Object {
	packages, err := libraries()
	rig.Must(t, err)
	var objects []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() && keep(p) {
				objects = append(objects, object)
			}
		}
	}
	return objects
}

func qualified(object types.Object) string {
	return strings.TrimPrefix(object.Pkg().Path(), module+"/") + "." + object.Name()
}

func TestExportedGoAPIRemains(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		const list = "go-api.txt"
		objects := exported(t, func(p *types.Package) bool { return !strings.Contains(p.Path()+"/", "/internal/") })
		var recorded []string
		if *record == "" {
			recorded = readLines(t, filepath.Join(release, list))
		}
		names := typeNames{}
		for _, object := range objects {
			named, ok := types.Unalias(object.Type()).(*types.Named)
			known := *record != "" || slices.Contains(recorded, qualified(object)+" type")
			if _, isType := object.(*types.TypeName); isType && ok && known && names[named.Obj()] == "" {
				names[named.Obj()] = qualified(object)
			}
		}
		var lines []string
		for _, object := range objects {
			lines = append(lines, names.declare(object)...)
		}
		checkNames(t, release, list, lines)
	})
}

// typeNames gives each of the module's types the name by which the release exported it. A type that has since moved
// to another package, leaving an alias behind, is therefore written as before.
type typeNames map[*types.TypeName]string

// declare returns a line for each thing that a program can rely on in an exported object.
func (n typeNames) declare(object types.Object) []string {
	name, t := qualified(object), object.Type()
	switch object.(type) {
	case *types.Const:
		return []string{name + " const " + n.format(t)}
	case *types.Var:
		return []string{name + " var " + n.format(t)}
	case *types.Func:
		return []string{name + " " + n.format(t)}
	}
	lines := []string{name + " type"}
	if types.Comparable(t) {
		lines = append(lines, name+" comparable")
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" field "+n.format(field.Type()))
			}
		}
	} else {
		// An interface is one line, since a new method would break the programs that implement it.
		lines = append(lines, name+" is "+n.format(t.Underlying()))
	}
	for receiver, of := range map[string]types.Type{"method": t, "pointer method": types.NewPointer(t)} {
		for method := range types.NewMethodSet(of).Methods() {
			if m := method.Obj(); m.Exported() {
				lines = append(lines, name+"."+m.Name()+" "+receiver+" "+n.format(m.Type()))
			}
		}
	}
	return lines
}

// format writes a type without the names of parameters. A type that no other module could name is written as "_".
func (n typeNames) format(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		name := t.Obj().Name()
		if p := t.Obj().Pkg(); p != nil {
			name = qualified(t.Obj())
			if strings.HasPrefix(p.Path(), module) {
				name = n[t.Obj()]
			}
		}
		if name == "" {
			return "_"
		}
		for argument := range t.TypeArgs().Types() {
			name += "[" + n.format(argument) + "]"
		}
		return name
	case *types.Pointer:
		return "*" + n.format(t.Elem())
	case *types.Slice:
		return "[]" + n.format(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), n.format(t.Elem()))
	case *types.Map:
		return "map[" + n.format(t.Key()) + "]" + n.format(t.Elem())
	case *types.Signature:
		parameters := n.formatAll(t.Params())
		if t.Variadic() {
			parameters += "..."
		}
		return strings.TrimSuffix("func("+parameters+") ("+n.formatAll(t.Results())+")", " ()")
	case *types.Interface:
		var methods []string
		for m := range t.Methods() {
			methods = append(methods, m.Name()+" "+n.format(m.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return t.String()
	}
}

func (n typeNames) formatAll(tuple *types.Tuple) string {
	var each []string
	for v := range tuple.Variables() {
		each = append(each, n.format(v.Type()))
	}
	return strings.Join(each, ", ")
}
