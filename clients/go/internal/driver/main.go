// Lets the tests that all clients share drive this one. tests/clients/driving.py describes the job and the output.
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"iter"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	venuegate "venuegate.example/client"
	fairdeskv1 "venuegate.example/client/gen/venuegate/fairdesk/v1"
	pb "venuegate.example/client/gen/venuegate/v1"
)

type job struct {
	Address, Token, RPC string
	TLS                 *struct{ CA, Certificate, Key, ServerName string }
	Timeout, MaxSilence float64
	MaxAttempts, Times  int
	Request             json.RawMessage
	Pages               bool
	Keep                string
	Compute             []computation
}

type computation struct {
	Function, Amount, Direction, Prefix string
	Instrument                          json.RawMessage
	Status                              pb.OrderStatus
}

func main() {
	var j job
	must(json.Unmarshal([]byte(os.Args[1]), &j))
	if j.Compute != nil {
		for _, each := range j.Compute {
			result, err := compute(each)
			if err != nil {
				result = map[string]string{"error": err.Error()}
			}
			emit("result", result)
		}
	} else if err := run(j); err != nil {
		emit("error", describe(err))
	}
}

func run(j job) error {
	client, err := connect(j)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt)
	defer cancel()
	terminated, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	context.AfterFunc(terminated, func() { client.Close() })
	if j.Keep != "" {
		return keep(ctx, j, client)
	}
	if j.Pages {
		return replies(venuegate.Pages(ctx, client.Trading.ListOrders, request[pb.ListOrdersRequest](j)))
	}
	switch j.RPC {
	case "AmendOrder":
		return call(ctx, j, client.Trading.AmendOrder)
	case "ReplaceOrder":
		return call(ctx, j, client.Trading.ReplaceOrder)
	case "GetAccountStatus":
		return call(ctx, j, client.Trading.GetAccountStatus)
	case "PlaceOrder":
		return call(ctx, j, client.Trading.PlaceOrder)
	case "CancelAllOrders":
		return call(ctx, j, client.Trading.CancelAllOrders)
	case "ListAccounts":
		return call(ctx, j, client.Account.ListAccounts)
	case "ListSymbolConfigs":
		return call(ctx, j, fairdeskv1.NewFairdeskServiceClient(client.Conn()).ListSymbolConfigs)
	case "WatchTicker":
		return replies(client.WatchTicker(ctx, request[pb.WatchTickerRequest](j)))
	case "WatchOrderBook":
		return replies(client.WatchOrderBook(ctx, request[pb.WatchOrderBookRequest](j)))
	case "WatchMarkPrice":
		return replies(client.WatchMarkPrice(ctx, request[pb.WatchMarkPriceRequest](j)))
	case "WatchTrades":
		stream, err := client.MarketData.WatchTrades(ctx, request[pb.WatchTradesRequest](j))
		for err == nil {
			var event *pb.WatchTradesResponse
			if event, err = stream.Recv(); err == nil {
				reply(event)
			}
		}
		return err
	}
	return replies(client.WatchAccount(ctx, request[pb.WatchAccountRequest](j)))
}

func replies[Reply proto.Message](messages iter.Seq2[Reply, error]) error {
	for message, err := range messages {
		if err != nil {
			return err
		}
		reply(message)
	}
	return nil
}

func keep(ctx context.Context, j job, client *venuegate.Client) error {
	hangup, stop := signal.NotifyContext(ctx, syscall.SIGHUP)
	defer stop()
	asked := request[pb.CancelAllAfterRequest](j)
	keeper, err := client.KeepArmed(ctx, venuegate.Switch{
		Account:   asked.Account,
		Tag:       asked.Tag,
		Delay:     asked.Delay.AsDuration(),
		OnFired:   func() { emit("switch", "fired") },
		OnFailure: func(error) { emit("switch", "failed") },
	})
	if err != nil {
		return err
	}
	emit("switch", "armed")
	<-hangup.Done()
	if j.Keep == "stop" {
		keeper.Stop()
	} else if err := keeper.Disarm(ctx); err != nil {
		return err
	}
	emit("switch", "ended")
	<-ctx.Done()
	return nil
}

func compute(c computation) (any, error) {
	switch c.Function {
	case "isFinal":
		return venuegate.IsFinal(&pb.Order{Status: c.Status}), nil
	case "newKey":
		return venuegate.NewKey(c.Prefix)
	}
	instrument := &pb.Instrument{}
	must(protojson.Unmarshal(c.Instrument, instrument))
	directions := map[string]venuegate.Rounding{"down": venuegate.Down, "up": venuegate.Up, "nearest": venuegate.Nearest}
	if c.Function == "roundPrice" {
		return venuegate.RoundPrice(instrument, c.Amount, directions[c.Direction])
	}
	return venuegate.RoundQuantity(instrument, c.Amount, directions[c.Direction])
}

func connect(j job) (*venuegate.Client, error) {
	options := venuegate.Options{Timeout: seconds(j.Timeout), Retry: venuegate.RetryPolicy{
		MaxAttempts: j.MaxAttempts,
		MaxSilence:  seconds(j.MaxSilence),
		OnRetry: func(err *venuegate.Error, wait time.Duration) {
			emit("retry", map[string]any{"reason": describe(err)["reason"], "wait": wait.Seconds()})
		},
	}}
	if j.Token != "" {
		options.Token = venuegate.StaticToken(j.Token)
	}
	if j.TLS != nil {
		options.TLS = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: j.TLS.ServerName}
		options.TLS.RootCAs.AppendCertsFromPEM([]byte(j.TLS.CA))
		if j.TLS.Key != "" {
			certificate, err := tls.X509KeyPair([]byte(j.TLS.Certificate), []byte(j.TLS.Key))
			must(err)
			options.TLS.Certificates = []tls.Certificate{certificate}
		}
	}
	if list, ok := strings.CutPrefix(j.Address, "ipv4:"); ok { // grpc-go lacks this scheme.
		var state resolver.State
		for address := range strings.SplitSeq(list, ",") {
			state.Addresses = append(state.Addresses, resolver.Address{Addr: address})
		}
		replicas := manual.NewBuilderWithScheme("ipv4")
		replicas.InitialState(state)
		j.Address, options.DialOptions = "ipv4:///replicas", []grpc.DialOption{grpc.WithResolvers(replicas)}
	}
	return venuegate.New(j.Address, options)
}

func call[Request any, Reply proto.Message](
	ctx context.Context, j job, send func(context.Context, *Request, ...grpc.CallOption) (Reply, error),
) error {
	for range j.Times {
		answer, err := send(ctx, request[Request](j))
		if err != nil {
			return err
		}
		reply(answer)
	}
	return nil
}

func request[Request any](j job) *Request {
	message := new(Request)
	must(protojson.Unmarshal(j.Request, any(message).(proto.Message)))
	return message
}

func reply(message proto.Message) {
	data, err := protojson.Marshal(message)
	must(err)
	emit("reply", json.RawMessage(data))
}

func describe(err error) map[string]any {
	failure, ok := errors.AsType[*venuegate.Error](err)
	if !ok {
		return map[string]any{"text": err.Error()}
	}
	return map[string]any{
		"text":           err.Error(),
		"code":           failure.Code,
		"reason":         strings.TrimPrefix(venuegate.ReasonOf(err).String(), "ERROR_REASON_"),
		"field":          failure.Field,
		"retryAfter":     failure.RetryAfter.Seconds(),
		"metadata":       failure.Metadata,
		"outcomeUnknown": errors.Is(err, venuegate.ErrOutcomeUnknown),
	}
}

func emit(kind string, value any) {
	must(json.NewEncoder(os.Stdout).Encode(map[string]any{kind: value}))
}

func seconds(count float64) time.Duration { return time.Duration(count * float64(time.Second)) }

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
