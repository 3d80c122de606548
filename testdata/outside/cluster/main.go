// This program starts a coordinator and a worker, runs a sweep of the folder rats on them, and prints its three best
// trials.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/szsweep/szsweep"
)

func main() {
	ctx, stop := context.WithCancel(context.Background())
	config := szsweep.Config{Home: "cluster", Store: szsweep.StoreConfig{URL: "cluster/store"}, Token: "secret"}
	url, stopped := make(chan string, 1), make(chan struct{})
	serve := func(err error) {
		check(err)
		stopped <- struct{}{}
	}
	ready := func(apiURL, natsURL string) {
		worker := szsweep.WorkerOptions{NATS: szsweep.NATSConfig{URL: natsURL}}
		go func() { serve(szsweep.ServeWorker(ctx, config, worker)) }()
		url <- apiURL
	}
	coordinator := szsweep.CoordinatorOptions{
		Listen: szsweep.Endpoint{Address: "127.0.0.1:0"}, HostNATS: "127.0.0.1:0", Ready: ready,
	}
	go func() { serve(szsweep.ServeCoordinator(ctx, config, coordinator)) }()

	client := szsweep.New(szsweep.Config{Coordinator: <-url, Token: "secret"})
	defer client.Close()
	status, err := client.Run(ctx, szsweep.Sweep{Path: "rats"})
	check(err)
	for row, err := range client.Leaderboard(ctx, status.Name, szsweep.Query{Top: 3}) {
		check(err)
		fmt.Println(row.Rank, row.Subject, row.Params["features"], row.Metrics["auc"])
	}
	stop()
	<-stopped
	<-stopped
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
