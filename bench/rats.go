package main

import (
	"fmt"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("long-rats", "the automatic winner on real rats' feature tables, beside XGBoost on the same folds", ratTables)
}

func ratTables(b *bench) error {
	data, err := b.data("rat-features")
	if err != nil {
		return err
	}
	_, s, home, err := b.runSweep("", data)
	if err != nil {
		return err
	}
	args := []string{data}
	var ranked, corrected float64
	for _, row := range s.winners() {
		if row.Subject == api.AllSubjects {
			continue
		}
		file := filepath.Join(home, row.Subject+".csv")
		if _, err := b.szsweep(home, "scores", s.Name, row.Trial, "--subject", row.Subject, "--output", file); err != nil {
			return err
		}
		args = append(args, file)
		ranked, corrected = ranked+row.Metrics[s.RankBy], corrected+row.Verdict.Corrected.Value
	}
	judged, err := b.process(allCores, b.pythonCommand("rat_tables.py", args...)...)
	if err != nil {
		return err
	}
	rats := float64(len(args) - 1)
	fmt.Printf("%s    the winners' own %s is %.3f over %g rats, and %.3f corrected for selection\n",
		judged.stdout, s.RankBy, ranked/rats, rats, corrected/rats)
	return nil
}
