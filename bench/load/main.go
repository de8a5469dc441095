// Command load is the cheap side of the benchmarks: a canned venue, and callers. Each prints one line of JSON.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"os"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
)

var (
	token    = flag.String("token", "", "the bearer token")
	account  = flag.String("account", "bench", "the account")
	symbol   = flag.String("symbol", "BTC/USDT", "the instrument")
	prefix   = flag.String("prefix", "", "keys are this and a number")
	targets  = flag.String("targets", "", "for place and get: a JSON list of server, in_flight, batch and keys")
	orders   = flag.Int("orders", 1000, "for place and get: how many for each target")
	turn     = flag.Int("turn", 0, "for place and get: how many a target gets at a time; 0 for all")
	address  = flag.String("address", "", "for flood and watch: the gateway")
	seconds  = flag.Float64("seconds", 5, "for flood and watch: how long")
	rate     = flag.Int("rate", 0, "for flood: calls a second, on average")
	inFlight = flag.Int("in-flight", 1, "for watch: how many streams")
)

func main() {
	flag.Parse()
	modes := map[string]func() any{
		"venue": venue, "place": place, "get": get, "flood": flood, "books": watchBooks, "orders": watchOrders,
	}
	mode, known := modes[flag.Arg(0)]
	if !known {
		log.Fatalf("unknown mode %q", flag.Arg(0))
	}
	must(json.NewEncoder(os.Stdout).Encode(mode()))
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func dial(address string, options ...grpc.DialOption) (*grpc.ClientConn, context.Context) {
	connection, err := grpc.NewClient(address, append(options, grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	must(err)
	return connection, metadata.AppendToOutgoingContext(context.Background(), "authorization", "Bearer "+*token)
}

// summary gives the count, the median and the 99th percentile, in milliseconds.
func summary(times []time.Duration) map[string]any {
	slices.Sort(times)
	result := map[string]any{"count": len(times)}
	for name, share := range map[string]float64{"p50": 0.5, "p99": 0.99} {
		if len(times) > 0 {
			result[name] = times[int(share*float64(len(times)))].Seconds() * 1000
		}
	}
	return result
}
