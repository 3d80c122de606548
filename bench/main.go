// Command bench runs szsweep beside its peers, on the same cores and data, and prints median ratios.
//
//	go run ./bench [-repeats N] [-full] [ROW...]
//
// With no ROW it runs every row; a ROW also stands for the rows whose names start with it and a hyphen.
// -list names them. Real recordings come from the folder SZSWEEP_TEST_DATA, and Python is
// SZSWEEP_TEST_PYTHON or /usr/bin/python3.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/szsweep/szsweep/internal/lib/spell"
)

// row is one benchmark.
type row struct {
	name, help string
	run        func(*bench) error
}

var rows []row

// register adds a row. Each topic's file calls it from init.
func register(name, help string, run func(*bench) error) { rows = append(rows, row{name, help, run}) }

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	switch {
	case len(args) > 1 && args[0] == launchFlag:
		return launch(args[1], args[2:])
	case len(args) > 1 && args[0] == jobFlag:
		return runJob(args[1], args[2:])
	}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	repeats := flags.Int("repeats", 3, "runs of each side; the median is shown")
	full := flags.Bool("full", false, "use full sizes even where a peer then takes many minutes")
	keep := flags.String("keep", "", "a `folder` that keeps the simulated days of EEG between runs")
	list := flags.Bool("list", false, "name the rows")
	if err := flags.Parse(args); err != nil {
		return err
	}
	chosen, err := choose(flags.Args())
	if err != nil {
		return err
	}
	if *list {
		for _, r := range chosen {
			fmt.Printf("%-20s %s\n", r.name, r.help)
		}
		return nil
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b, err := newBench(ctx, max(*repeats, 1))
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	b.full, b.keep = *full, *keep

	fmt.Printf("%s, %d cores, %s %s/%s, median of %d\n",
		cpuid.CPU.BrandName, runtime.NumCPU(), runtime.Version(), runtime.GOOS, runtime.GOARCH, b.repeats)
	var failures []error
	for _, r := range chosen {
		fmt.Printf("\n%s: %s\n", r.name, r.help)
		if err := r.run(b); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			fmt.Println("  failed")
			failures = append(failures, fmt.Errorf("%s: %w", r.name, err))
		}
	}
	return errors.Join(failures...)
}

func choose(names []string) ([]row, error) {
	if len(names) == 0 {
		return rows, nil
	}
	var chosen []row
	for _, name := range names {
		matches := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !strings.HasPrefix(r.name+"-", name+"-") })
		if len(matches) == 0 {
			var known []string
			for _, r := range rows {
				known = append(known, r.name)
			}
			return nil, fmt.Errorf("there is no row %q; %s", name, spell.Hint(name, known))
		}
		chosen = append(chosen, matches...)
	}
	return chosen, nil
}
