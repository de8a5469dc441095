// Lets the tests that all clients share drive this one. tests/clients/driving.py describes the job and the output.
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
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
}

func main() {
	var j job
	must(json.Unmarshal([]byte(os.Args[1]), &j))
	if err := run(j); err != nil {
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
	switch j.RPC {
	case "PlaceOrder":
		return call(ctx, j, client.Trading.PlaceOrder)
	case "CancelAllOrders":
		return call(ctx, j, client.Trading.CancelAllOrders)
	case "ListAccounts":
		return call(ctx, j, client.Account.ListAccounts)
	case "ListSymbolConfigs":
		return call(ctx, j, fairdeskv1.NewFairdeskServiceClient(client.Conn()).ListSymbolConfigs)
	case "WatchTicker":
		stream, err := client.MarketData.WatchTicker(ctx, request[pb.WatchTickerRequest](j))
		for err == nil {
			var event *pb.WatchTickerResponse
			if event, err = stream.Recv(); err == nil {
				reply(event)
			}
		}
		return err
	}
	for event, err := range client.WatchAccount(ctx, request[pb.WatchAccountRequest](j)) {
		if err != nil {
			return err
		}
		reply(event)
	}
	return nil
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
