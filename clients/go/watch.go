package venuegate

import (
	"context"
	"errors"
	"iter"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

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
		opened, failures := false, 0
		for {
			failure := c.watchOnce(ctx, proto.CloneOf(next), func(event *pb.WatchAccountResponse) bool {
				next.Cursor, opened, failures = event.Cursor, true, 0
				return yield(event, nil)
			})
			if failure == nil || c.closed.Load() {
				return
			}
			failures++
			if ctx.Err() != nil {
				failure = contextError(ctx)
			} else if failure.resumable() && (opened || failures < c.retry.MaxAttempts) {
				failure = c.retry.pause(ctx, failure, failures)
			}
			if failure != nil {
				yield(nil, failure)
				return
			}
		}
	}
}

// watchOnce follows one call to its failure, or gives nil when deliver wants no more.
func (c *Client) watchOnce(
	ctx context.Context, request *pb.WatchAccountRequest, deliver func(*pb.WatchAccountResponse) bool,
) *Error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silent := interrupted("no heartbeat came")
	watchdog := time.AfterFunc(c.retry.MaxSilence, func() { cancel(silent) })
	defer watchdog.Stop()

	stream, err := c.Account.WatchAccount(ctx, request)
	for err == nil {
		var event *pb.WatchAccountResponse
		if event, err = stream.Recv(); err != nil {
			break
		}
		watchdog.Stop() // The time that the caller takes is not silence.
		if !deliver(event) {
			return nil
		}
		watchdog.Reset(c.retry.MaxSilence)
	}
	if context.Cause(ctx) == error(silent) {
		return silent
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
