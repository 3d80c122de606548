// Package pluginhost finds classifier plugins in a folder and runs them as ordinary classifiers.
//
// Each call takes a process of its own from the plugin's pool. A process that fails in any way is ended, with its
// children; one that succeeds waits a while for the next call, so that an interpreter starts once for many fits.
package pluginhost

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/step"
)

// DefaultTimeout is how long one fit, or one scoring, may take before the plugin counts as hung.
const DefaultTimeout = 20 * time.Minute

const prefix = "szsweep-"

// Discover starts each program named szsweep-NAME in dir and returns its classifier, in order of name.
// If some are broken it returns the rest, with an error that explains each. An empty dir has no plugins.
func Discover(ctx context.Context, dir string, timeout time.Duration) ([]classifiers.Method, error) {
	if dir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fault.Inputf("cannot read the plugin folder: %w; give --plugins a folder that holds programs named %sNAME", err, prefix)
	}
	found, problems := make([]classifiers.Method, len(entries)), make([]error, len(entries))
	var group sync.WaitGroup
	for i, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		info, err := os.Stat(path)
		program := err == nil && info.Mode().IsRegular() && info.Mode()&0o111 != 0
		if program || (strings.HasPrefix(entry.Name(), prefix) && (err != nil || !info.IsDir())) {
			group.Go(func() { found[i], problems[i] = Open(ctx, path, timeout) })
		}
	}
	group.Wait()
	var methods []classifiers.Method
	for i, m := range found {
		if m.Name == "" {
			continue
		}
		if slices.ContainsFunc(methods, func(other classifiers.Method) bool { return other.Name == m.Name }) {
			problems[i] = fault.Inputf("%s is a second plugin named %s; remove one", filepath.Join(dir, entries[i].Name()), m.Name)
			continue
		}
		methods = append(methods, m)
	}
	return methods, errors.Join(problems...)
}

// Open starts the plugin at path and returns its classifier. Each of its calls may take up to timeout.
func Open(ctx context.Context, path string, timeout time.Duration) (classifiers.Method, error) {
	var none classifiers.Method
	info, err := os.Stat(path)
	file := filepath.Base(path)
	name, named := strings.CutPrefix(strings.TrimSuffix(file, filepath.Ext(file)), prefix)
	_, taken := builtin.Find(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return none, fault.Inputf("the plugin %s does not exist; give the path of a program named %sNAME", path, prefix)
	case err != nil:
		return none, fault.Inputf("cannot open the plugin: %w", err)
	case info.IsDir() || !named:
		return none, fault.Inputf("%s is not a plugin: a plugin is a program named %sNAME, where NAME is its classifier's; rename or remove it", path, prefix)
	case info.Mode()&0o111 == 0:
		return none, fault.Inputf("the plugin %s is not executable; run chmod +x on it", path)
	case taken || name == "none" || name == "stack":
		return none, fault.Inputf("the plugin %s has the name of a built-in step; give it another", path)
	}
	if path, err = filepath.Abs(path); err != nil {
		return none, err
	}
	p := &pool{path: path, timeout: timeout}
	first, err := start(ctx, path)
	if err != nil {
		return none, err
	}
	p.def = first.def
	if err := checkDef(p.def, name); err != nil {
		first.stop()
		return none, fault.Inputf("the plugin %s %w", path, err)
	}
	p.release(first)
	return classifiers.Method{Def: p.def, Fit: p.fit, Load: p.load}, nil
}

// checkDef says what is wrong with a plugin's declaration, in words that follow the plugin's path.
func checkDef(d step.Def, name string) error {
	word := regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)
	switch {
	case !word.MatchString(d.Name):
		return fmt.Errorf("calls itself %.70q; use lower-case letters, digits and _, starting with a letter", d.Name)
	case d.Name != name:
		return fmt.Errorf("calls itself %s; rename the file to %s%s", d.Name, prefix, d.Name)
	case d.Version == "" || len(d.Version) > 200:
		return errors.New("must declare a version of 1 to 200 characters, which changes whenever its results do")
	}
	types := []step.Type{step.Int, step.Float, step.Bool, step.Text, step.Duration, step.Floats, step.Texts}
	seen := map[string]bool{}
	for _, p := range d.Params {
		switch {
		case !word.MatchString(p.Name) || seen[p.Name]:
			return fmt.Errorf("declares the parameter %.70q; give each a name of its own, of lower-case letters, digits and _", p.Name)
		case !slices.Contains(types, p.Type):
			return fmt.Errorf("gives %s the type %.20q; the types are %v", p.Name, p.Type, types)
		case p.Min > p.Max:
			return fmt.Errorf("gives %s a minimum above its maximum; declare both bounds, or neither", p.Name)
		}
		seen[p.Name] = true
		if _, err := p.Check(p.Default); err != nil && p.Default != nil {
			return fmt.Errorf("declares a default that it would refuse: %w", err)
		}
	}
	return nil
}

// Missing says how to install a plugin that comes with szsweep, or returns "" for any other name.
func Missing(name string) string {
	if name != "cnn" {
		return ""
	}
	return "cnn is a Python plugin; install it from szsweep's source folder with `python3 classifiers/python/install.py plugins`, " +
		"then add --plugins plugins. It needs grpcio and PyTorch: `apt install python3-grpcio python3-torch`, or `pip install grpcio numpy torch`"
}
