package venuegate

import (
	"context"
	"errors"
	"iter"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// WatchAccount yields each of an account's events once and in order. When the stream breaks or falls silent,
// it is reopened from the last cursor.
//
// An error is the last thing yielded: the context has ended, the gateway was never reached, or resuming cannot
// help, as with ERROR_REASON_CURSOR_EXPIRED. Closing the client ends the watch without one.
func (c *Client) WatchAccount(
	ctx context.Context, request *pb.WatchAccountRequest,
) iter.Seq2[*pb.WatchAccountResponse, error] {
	return func(yield func(*pb.WatchAccountResponse, error) bool) {
		next := &pb.WatchAccountRequest{}
		proto.Merge(next, request)
		open := func(ctx context.Context) (grpc.ServerStreamingClient[pb.WatchAccountResponse], error) {
			return c.Account.WatchAccount(ctx, proto.CloneOf(next))
		}
		deliver := func(event *pb.WatchAccountResponse) bool {
			next.Cursor = event.Cursor
			return yield(event, nil)
		}
		if failure := follow(ctx, c, open, deliver, func() bool { return true }); failure != nil {
			yield(nil, failure)
		}
	}
}

// WatchOrderBook yields the top of a book, whole in each message. When the stream breaks or falls silent, it yields
// the last book again with Stale set, and reopens the stream. It ends as WatchAccount does.
func (c *Client) WatchOrderBook(
	ctx context.Context, request *pb.WatchOrderBookRequest,
) iter.Seq2[*pb.WatchOrderBookResponse, error] {
	return watchState(ctx, c, c.MarketData.WatchOrderBook, request)
}

// WatchTicker is like WatchOrderBook, for an instrument's prices.
func (c *Client) WatchTicker(
	ctx context.Context, request *pb.WatchTickerRequest,
) iter.Seq2[*pb.WatchTickerResponse, error] {
	return watchState(ctx, c, c.MarketData.WatchTicker, request)
}

// WatchMarkPrice is like WatchOrderBook, for a contract's mark price and funding.
func (c *Client) WatchMarkPrice(
	ctx context.Context, request *pb.WatchMarkPriceRequest,
) iter.Seq2[*pb.WatchMarkPriceResponse, error] {
	return watchState(ctx, c, c.MarketData.WatchMarkPrice, request)
}

type state[Reply any] interface {
	*Reply
	proto.Message
	GetStale() bool
}

func watchState[Request, Reply any, State state[Reply]](
	ctx context.Context, c *Client,
	call func(context.Context, *Request, ...grpc.CallOption) (grpc.ServerStreamingClient[Reply], error), request *Request,
) iter.Seq2[*Reply, error] {
	return func(yield func(*Reply, error) bool) {
		var fresh State // A copy of the last state, unless the caller knows that it is stale.
		open := func(ctx context.Context) (grpc.ServerStreamingClient[Reply], error) { return call(ctx, request) }
		deliver := func(reply *Reply) bool {
			if fresh = nil; !State(reply).GetStale() {
				fresh = proto.CloneOf(State(reply))
			}
			return yield(reply, nil)
		}
		markStale := func() bool {
			if fresh == nil {
				return true
			}
			setField(fresh, "stale", protoreflect.ValueOfBool(true))
			return deliver(fresh)
		}
		if failure := follow(ctx, c, open, deliver, markStale); failure != nil {
			yield(nil, failure)
		}
	}
}

// follow delivers a stream's messages, and calls broke before each reopening. Either callback ends it with false.
// A stream that has once been open is reopened without end. Before that, a wrong address has to show.
func follow[Reply any](
	ctx context.Context, c *Client, open func(context.Context) (grpc.ServerStreamingClient[Reply], error),
	deliver func(*Reply) bool, broke func() bool,
) *Error {
	opened, failures := false, 0
	for {
		failure := followOnce(ctx, open, func(reply *Reply) bool {
			opened, failures = true, 0
			return deliver(reply)
		})
		failures++
		switch {
		case failure == nil || c.closed.Load():
			return nil
		case ctx.Err() != nil:
			return contextError(ctx)
		case !failure.resumable() || !opened && failures >= c.retry.MaxAttempts:
			return failure
		case !broke():
			return nil
		}
		if failure = c.retry.pause(ctx, failure, failures); failure != nil {
			return failure
		}
	}
}

// followOnce follows one call to its failure, or gives nil when deliver wants no more.
func followOnce[Reply any](
	ctx context.Context, open func(context.Context) (grpc.ServerStreamingClient[Reply], error), deliver func(*Reply) bool,
) *Error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := open(ctx)
	for err == nil {
		var reply *Reply
		if reply, err = stream.Recv(); err == nil && !deliver(reply) {
			return nil
		}
	}
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure
	}
	return interrupted("the stream ended")
}

func (e *Error) resumable() bool {
	if e.passing() || e.Reason == pb.ErrorReason_ERROR_REASON_STREAM_INTERRUPTED {
		return true
	}
	// How gRPC reports a stream that a proxy has reset.
	return e.Reason == pb.ErrorReason_ERROR_REASON_UNSPECIFIED && (e.Code == codes.Internal || e.Code == codes.Unknown)
}
