package main

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// pause lets a server finish what it does after replying, before the next one's turn.
const pause = 20 * time.Millisecond

// target is a server and the shape of its load.
type target struct {
	Address  string `json:"server"`
	InFlight int    `json:"in_flight"`
	Batch    int    // Orders in each call; 0 for one, outside a batch.
	Keys     int    // For get: how many exist.

	client  pb.TradingServiceClient
	ctx     context.Context
	times   []time.Duration
	elapsed time.Duration
}

// call makes one call, for the orders from `number` on. Any failure ends the program.
type call func(ctx context.Context, to *target, number int)

// closedLoop gives each target's figures. They take short turns, so that a drift in the machine's speed hits all alike.
func closedLoop(call call) any {
	var all []*target
	must(json.Unmarshal([]byte(*targets), &all))
	for _, each := range all {
		connection, ctx := dial(each.Address)
		each.client, each.ctx = pb.NewTradingServiceClient(connection), ctx
	}
	queue, step, number := slices.Clone(all), cmp.Or(*turn, *orders), 0
	for done := 0; done < *orders; done += step {
		for _, each := range queue {
			each.run(call, number, min(step, *orders-done))
			number += step
			if len(queue) > 1 {
				time.Sleep(pause)
			}
		}
		slices.Reverse(queue)
	}
	var results []map[string]any
	for _, each := range all {
		result := summary(each.times)
		result["rate"] = float64(*orders) / each.elapsed.Seconds()
		results = append(results, result)
	}
	return results
}

// run is one turn, with a fixed number of calls in flight.
func (t *target) run(call call, first, orders int) {
	size := max(1, t.Batch)
	times := make([]time.Duration, orders/size)
	var begun atomic.Int64
	var callers sync.WaitGroup
	began := time.Now()
	for range t.InFlight {
		callers.Go(func() {
			for index := int(begun.Add(1)) - 1; index < len(times); index = int(begun.Add(1)) - 1 {
				limited, cancel := context.WithTimeout(t.ctx, time.Minute)
				start := time.Now()
				call(limited, t, first+index*size)
				times[index] = time.Since(start)
				cancel()
			}
		})
	}
	callers.Wait()
	t.elapsed += time.Since(began)
	t.times = append(t.times, times...)
}
