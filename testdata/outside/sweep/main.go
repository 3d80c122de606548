// This program runs a sweep on simulated EEG and prints its three best trials.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/szsweep/szsweep"
)

func main() {
	ctx := context.Background()
	if err := szsweep.Simulate("rats", "rats", 1, szsweep.SimulationSize{Subjects: 1, Seconds: 60}); err != nil {
		log.Fatal(err)
	}
	client := szsweep.New(szsweep.Config{})
	defer client.Close()
	status, err := client.Run(ctx, szsweep.Sweep{Path: "rats"})
	if err != nil {
		log.Fatal(err)
	}
	for row, err := range client.Leaderboard(ctx, status.Name, szsweep.Query{Top: 3}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(row.Rank, row.Subject, row.Params["features"], row.Metrics["auc"])
	}
}
