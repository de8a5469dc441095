// Buy at market, see the fill on the stream, and decode an error: go run ./example [HOST:PORT]
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"os"

	venuegate "venuegate.example/client"
	pb "venuegate.example/client/gen/venuegate/v1"
)

const account = "fairdesk-demo"

func main() {
	ctx, address, options := context.Background(), "127.0.0.1:50051", venuegate.Options{}
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	if token := os.Getenv("VENUEGATE_TOKEN"); token != "" {
		options.Token = venuegate.StaticToken(token)
	}
	client, err := venuegate.New(address, options)
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	buy := &pb.PlaceOrderRequest{
		Account:       account,
		ClientOrderId: rand.Text(),
		Symbol:        "BTC/USDT:USDT",
		Side:          pb.Side_SIDE_BUY,
		Type:          pb.OrderType_ORDER_TYPE_MARKET,
		Quantity:      "0.01",
	}
	for event, err := range client.WatchAccount(ctx, &pb.WatchAccountRequest{Account: account}) {
		if err != nil {
			log.Fatal(err)
		}
		if event.GetSnapshot() != nil { // All that happens from here on will be on the stream.
			reply, err := client.Trading.PlaceOrder(ctx, buy)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Println("placed", reply.Order.ClientOrderId)
		} else if fill := event.GetFill(); fill.GetClientOrderId() == buy.ClientOrderId {
			fmt.Println("filled", fill.Quantity, "at", fill.Price)
			break
		}
	}

	buy.Quantity = "0.02"
	_, err = client.Trading.PlaceOrder(ctx, buy)
	failure, ok := errors.AsType[*venuegate.Error](err)
	if !ok || failure.Reason != pb.ErrorReason_ERROR_REASON_KEY_REUSED {
		log.Fatal(err)
	}
	fmt.Println("refused", failure.Reason, "in", failure.Field)
}
