package main

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/timestamppb"
	pb "venuegate.example/client/gen/venuegate/v1"
)

// follow opens the streams and measures, for each message, the time since the venue stamped it.
// `open` gives a function that reads one message and returns that stamp, or nil if it has none.
func follow(open func(context.Context, *grpc.ClientConn) func() (*timestamppb.Timestamp, error)) map[string]any {
	connection, ctx := dial(*address)
	ctx, cancel := context.WithTimeout(ctx, time.Duration(*seconds*float64(time.Second)))
	defer cancel()
	var lock sync.Mutex
	var delays []time.Duration
	var ready, watchers sync.WaitGroup
	ready.Add(*inFlight)
	for range *inFlight {
		watchers.Go(func() {
			read := open(ctx, connection)
			_, err := read() // The first is a snapshot, of any age.
			must(err)
			ready.Done()
			for {
				stamp, err := read()
				if deadline, _ := ctx.Deadline(); time.Until(deadline) < 100*time.Millisecond {
					return
				}
				must(err)
				if stamp != nil {
					lock.Lock()
					delays = append(delays, time.Since(stamp.AsTime()))
					lock.Unlock()
				}
			}
		})
	}
	ready.Wait()
	fmt.Fprintln(os.Stderr, "watching")
	watchers.Wait()
	return summary(delays)
}

func watchBooks() any {
	request := &pb.WatchOrderBookRequest{Account: *account, Symbol: *symbol}
	if *inFlight > 1 {
		// One more, which never reads. A fixed window stops this client from buffering on its behalf.
		idle, ctx := dial(*address, grpc.WithInitialWindowSize(1<<16))
		_, err := pb.NewMarketDataServiceClient(idle).WatchOrderBook(ctx, request)
		must(err)
	}
	return follow(func(ctx context.Context, connection *grpc.ClientConn) func() (*timestamppb.Timestamp, error) {
		stream, err := pb.NewMarketDataServiceClient(connection).WatchOrderBook(ctx, request)
		must(err)
		return func() (*timestamppb.Timestamp, error) {
			message, err := stream.Recv()
			return message.GetOrderBook().GetTime(), err
		}
	})
}

func watchOrders() any {
	return follow(func(ctx context.Context, connection *grpc.ClientConn) func() (*timestamppb.Timestamp, error) {
		stream, err := pb.NewAccountServiceClient(connection).WatchAccount(ctx, &pb.WatchAccountRequest{Account: *account})
		must(err)
		return func() (*timestamppb.Timestamp, error) {
			message, err := stream.Recv()
			return message.GetOrder().GetUpdateTime(), err
		}
	})
}
