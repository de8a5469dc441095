package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/status"
	pb "venuegate.example/client/gen/venuegate/v1"
)

func order(number int) *pb.PlaceOrderRequest {
	return &pb.PlaceOrderRequest{
		Account: *account, ClientOrderId: fmt.Sprintf("%s%09d", *prefix, number), Symbol: *symbol,
		Side: pb.Side_SIDE_BUY, Type: pb.OrderType_ORDER_TYPE_LIMIT, TimeInForce: pb.TimeInForce_TIME_IN_FORCE_IOC,
		Quantity: "0.01", Price: "50000",
	}
}

func check(placed *pb.Order, err error) {
	must(err)
	if placed.GetStatus() != pb.OrderStatus_ORDER_STATUS_CANCELED || placed.GetVenueOrderId() == "" {
		log.Fatalf("unexpected outcome: %v", placed)
	}
}

// closedLoop keeps a fixed number of calls in flight. Any failure ends the program.
func closedLoop(call func(context.Context, pb.TradingServiceClient, int)) map[string]any {
	connection, ctx := dial()
	client, times := pb.NewTradingServiceClient(connection), make([]time.Duration, *calls)
	var next atomic.Int64
	var callers sync.WaitGroup
	began := time.Now()
	for range *inFlight {
		callers.Go(func() {
			for number := int(next.Add(1)) - 1; number < *calls; number = int(next.Add(1)) - 1 {
				limited, cancel := context.WithTimeout(ctx, time.Minute)
				start := time.Now()
				call(limited, client, number)
				times[number] = time.Since(start)
				cancel()
			}
		})
	}
	callers.Wait()
	elapsed, result := time.Since(began), summary(times)
	result["rate"] = float64(*calls*max(1, *batch)) / elapsed.Seconds()
	return result
}

func place() map[string]any {
	return closedLoop(func(ctx context.Context, client pb.TradingServiceClient, number int) {
		if *batch == 0 {
			reply, err := client.PlaceOrder(ctx, order(number))
			check(reply.GetOrder(), err)
			return
		}
		request := &pb.BatchPlaceOrdersRequest{Account: *account}
		for item := range *batch {
			request.Orders = append(request.Orders, order(number**batch+item))
		}
		reply, err := client.BatchPlaceOrders(ctx, request)
		must(err)
		for item := range *batch {
			check(reply.Results[item].GetOrder(), nil)
		}
	})
}

func get() map[string]any {
	return closedLoop(func(ctx context.Context, client pb.TradingServiceClient, _ int) {
		key := order(rand.IntN(*keys)).ClientOrderId
		reply, err := client.GetOrder(ctx, &pb.GetOrderRequest{Account: *account, ClientOrderId: key})
		check(reply.GetOrder(), err)
	})
}

// flood starts calls at a fixed rate, whatever becomes of those before, and reports them by status code.
func flood() map[string]any {
	connection, ctx := dial()
	client, times := pb.NewTradingServiceClient(connection), map[string][]time.Duration{}
	var lock sync.Mutex
	var callers sync.WaitGroup
	began, total := time.Now(), int(*seconds*float64(*rate))
	for number := range total {
		if number%20 == 0 {
			time.Sleep(time.Until(began.Add(time.Duration(number) * time.Second / time.Duration(*rate))))
		}
		callers.Go(func() {
			limited, cancel := context.WithTimeout(ctx, 10*time.Second)
			defer cancel()
			start := time.Now()
			_, err := client.PlaceOrder(limited, order(number))
			elapsed, code := time.Since(start), status.Code(err).String()
			lock.Lock()
			defer lock.Unlock()
			times[code] = append(times[code], elapsed)
		})
	}
	result := map[string]any{"offered": float64(total) / time.Since(began).Seconds()}
	callers.Wait()
	codes := map[string]any{}
	for code, each := range times {
		codes[code] = summary(each)
	}
	result["codes"] = codes
	return result
}
