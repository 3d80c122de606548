package szsweep_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep"
)

// This runs a sweep on simulated EEG, prints its leaderboard, and counts the seizures in new recordings.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	labelled, later := filepath.Join(dir, "labelled"), filepath.Join(dir, "later")
	size := szsweep.SimulationSize{Subjects: 1, Seizures: 3, Background: 3, Seconds: 60}
	check(szsweep.Simulate(labelled, "rats", 1, size))
	check(szsweep.Simulate(later, "rats", 2, size))

	client := szsweep.New(szsweep.Config{Home: filepath.Join(dir, "home")})
	defer client.Close()
	status, err := client.Run(ctx, szsweep.Sweep{
		Path: labelled,
		YAML: "space: {window: 1s, features: [line_length, band_power], classifier: logistic}",
	})
	check(err)
	fmt.Println("sweep", status.Name, "is", status.State)
	for row, err := range client.Leaderboard(ctx, status.Name, szsweep.Query{}) {
		check(err)
		fmt.Println(row.Subject, "rank", row.Rank, "is", row.Status)
	}

	found, err := client.Predict(ctx, szsweep.Prediction{Sweep: status.Name, Path: later})
	check(err)
	periods, err := found.Summary(0)
	check(err)
	fmt.Println(periods[0].Subject, "has", periods[0].Recorded, "s of new EEG")
	// Output:
	// sweep labelled is done
	// sim_rat_a rank 1 is complete
	// sim_rat_a rank 2 is complete
	// sim_rat_a has 360 s of new EEG
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
