package venuegate

import (
	"context"
	"io"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	pb "venuegate.example/client/gen/venuegate/v1"
)

const leastHeartbeat, mostHeartbeat = 200 * time.Millisecond, 5 * time.Second

// marketStreams get heartbeats only if they ask. An account's come unasked, and are for the caller.
var marketStreams = map[string]bool{
	pb.MarketDataService_WatchTicker_FullMethodName:    true,
	pb.MarketDataService_WatchOrderBook_FullMethodName: true,
	pb.MarketDataService_WatchMarkPrice_FullMethodName: true,
	pb.MarketDataService_WatchTrades_FullMethodName:    true,
	pb.MarketDataService_WatchCandles_FullMethodName:   true,
}

func (c *Client) stream(
	ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string,
	open grpc.Streamer, options ...grpc.CallOption,
) (grpc.ClientStream, error) {
	ctx, err := c.authorize(ctx)
	if err != nil {
		return nil, unauthorized(err)
	}
	s := &guardedStream{
		maxSilence: c.retry.MaxSilence,
		asked:      marketStreams[method],
		beats:      method == pb.AccountService_WatchAccount_FullMethodName,
	}
	if s.asked {
		heartbeat := max(leastHeartbeat, min(mostHeartbeat, s.maxSilence/3))
		ctx = metadata.AppendToOutgoingContext(ctx, "venuegate-heartbeat-ms", strconv.FormatInt(heartbeat.Milliseconds(), 10))
	}
	ctx, s.cancel = context.WithCancel(ctx)
	if s.ClientStream, err = open(ctx, desc, conn, method, options...); err != nil {
		s.cancel()
		return nil, decode(err)
	}
	return s, nil
}

// guardedStream decodes errors, leaves out the heartbeats that were asked for, and fails if they stop.
type guardedStream struct {
	grpc.ClientStream
	cancel     context.CancelFunc
	maxSilence time.Duration
	asked      bool
	// Silence means nothing until the gateway has shown that it sends heartbeats. An older one does not.
	beats bool
}

func (s *guardedStream) RecvMsg(message any) error {
	for {
		if err := s.receive(message); err != nil {
			s.cancel()
			return err
		}
		if !s.asked || proto.Size(message.(proto.Message)) > 0 {
			return nil
		}
		s.beats = true
	}
}

// receive times only its own wait: the time that the caller takes is not silence.
func (s *guardedStream) receive(message any) error {
	var watchdog *time.Timer
	if s.beats {
		watchdog = time.AfterFunc(s.maxSilence, s.cancel)
	}
	err := s.ClientStream.RecvMsg(message)
	if watchdog != nil && !watchdog.Stop() {
		return interrupted("no heartbeat came")
	}
	if err == nil || err == io.EOF {
		return err
	}
	return decode(err)
}
