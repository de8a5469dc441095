package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"sync"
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

func place() any {
	return closedLoop(func(ctx context.Context, to *target, number int) {
		if to.Batch == 0 {
			reply, err := to.client.PlaceOrder(ctx, order(number))
			check(reply.GetOrder(), err)
			return
		}
		request := &pb.BatchPlaceOrdersRequest{Account: *account}
		for item := range to.Batch {
			request.Orders = append(request.Orders, order(number+item))
		}
		reply, err := to.client.BatchPlaceOrders(ctx, request)
		must(err)
		for item := range to.Batch {
			check(reply.Results[item].GetOrder(), nil)
		}
	})
}

func get() any {
	return closedLoop(func(ctx context.Context, to *target, _ int) {
		key := order(rand.IntN(to.Keys)).ClientOrderId
		reply, err := to.client.GetOrder(ctx, &pb.GetOrderRequest{Account: *account, ClientOrderId: key})
		check(reply.GetOrder(), err)
	})
}

// flood starts placements at random moments, whatever becomes of those before, and among them ten cancels a second.
// It reports each kind by status code.
func flood() any {
	connection, ctx := dial(*address)
	client, times := pb.NewTradingServiceClient(connection), map[string][]time.Duration{}
	var lock sync.Mutex
	var callers sync.WaitGroup
	start := func(name string, call func(context.Context) error) {
		callers.Go(func() {
			limited, cancel := context.WithTimeout(ctx, 10*time.Second)
			defer cancel()
			began := time.Now()
			outcome := name + " " + status.Code(call(limited)).String()
			elapsed := time.Since(began)
			lock.Lock()
			defer lock.Unlock()
			times[outcome] = append(times[outcome], elapsed)
		})
	}
	began, due, total := time.Now(), time.Duration(0), int(*seconds*float64(*rate))
	for number := range total {
		due += time.Duration(rand.ExpFloat64() / float64(*rate) * float64(time.Second))
		time.Sleep(time.Until(began.Add(due)))
		start("PlaceOrder", func(ctx context.Context) error {
			_, err := client.PlaceOrder(ctx, order(number))
			return err
		})
		if number%(*rate/10) == 0 {
			start("CancelOrder", func(ctx context.Context) error {
				_, err := client.CancelOrder(ctx, &pb.CancelOrderRequest{Account: *account, VenueOrderId: "gone", Symbol: *symbol})
				return err
			})
		}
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
