package venuegate

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// RetryPolicy says how often and how soon to try again. A zero field takes its default.
type RetryPolicy struct {
	// MaxAttempts counts the first one too. The default is 10.
	MaxAttempts int
	// FirstBackoff doubles up to MaxBackoff. The defaults are 100 ms and 2 s.
	FirstBackoff, MaxBackoff time.Duration
	// MaxSilence is how long a stream may lack even a heartbeat before it counts as broken. The default is 15 s.
	MaxSilence time.Duration
	// OnRetry is called before each further attempt, a watch's included.
	OnRetry func(err *Error, wait time.Duration)
}

func (p RetryPolicy) withDefaults() RetryPolicy {
	p.MaxAttempts = cmp.Or(p.MaxAttempts, 10)
	p.FirstBackoff = cmp.Or(p.FirstBackoff, 100*time.Millisecond)
	p.MaxBackoff = cmp.Or(p.MaxBackoff, 2*time.Second)
	p.MaxSilence = cmp.Or(p.MaxSilence, 15*time.Second)
	return p
}

// pause waits after the given number of failures in a row. It gives the error to end with, if the wait
// would pass the deadline or the context ends.
func (p RetryPolicy) pause(ctx context.Context, failure *Error, failures int) *Error {
	backoff := min(p.FirstBackoff, p.MaxBackoff)
	for ; failures > 1 && backoff < p.MaxBackoff; failures-- {
		backoff = min(2*backoff, p.MaxBackoff)
	}
	wait := failure.RetryAfter + backoff/2 + rand.N(backoff/2+1)
	if deadline, ok := ctx.Deadline(); ok && wait >= time.Until(deadline) {
		return failure
	}
	if p.OnRetry != nil {
		p.OnRetry(failure, wait)
	}
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return contextError(ctx)
	}
}

func (c *Client) call(
	ctx context.Context, method string, request, reply any, conn *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	if _, ok := ctx.Deadline(); !ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	level, doubt := idempotency(method), false
	end := func(failure *Error) error {
		failure.outcomeUnknown = doubt && level != descriptorpb.MethodOptions_NO_SIDE_EFFECTS
		return failure
	}
	if ctx.Err() != nil {
		return end(contextError(ctx))
	}
	for attempt := 1; ; attempt++ {
		authorized, err := c.authorize(ctx)
		if err != nil {
			return end(unauthorized(err))
		}
		if err = invoke(authorized, method, request, reply, conn, options...); err == nil {
			return nil
		}
		failure := decode(err)
		// A later refusal does not lift the doubt: the earlier attempt may still be on its way.
		doubt = doubt || failure.inDoubt()
		repeatable := level != descriptorpb.MethodOptions_IDEMPOTENCY_UNKNOWN
		wanted := ctx.Err() == nil && !c.closed.Load()
		if !repeatable || !wanted || !failure.passing() || attempt >= c.retry.MaxAttempts {
			return end(failure)
		}
		if failure = c.retry.pause(ctx, failure, attempt); failure != nil {
			return end(failure)
		}
	}
}

// idempotency reads the option of a method named as in "/package.Service/Method".
func idempotency(method string) descriptorpb.MethodOptions_IdempotencyLevel {
	name := strings.ReplaceAll(strings.TrimPrefix(method, "/"), "/", ".")
	descriptor, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(name))
	if err != nil {
		return descriptorpb.MethodOptions_IDEMPOTENCY_UNKNOWN
	}
	options, _ := descriptor.Options().(*descriptorpb.MethodOptions)
	return options.GetIdempotencyLevel()
}

func (e *Error) passing() bool {
	// A gateway that is swamped or stopping turns calls away as Canceled.
	return e.Code == codes.Unavailable || e.Code == codes.Canceled ||
		e.Reason == pb.ErrorReason_ERROR_REASON_RATE_LIMITED ||
		e.Reason == pb.ErrorReason_ERROR_REASON_OVERLOADED ||
		e.Reason == pb.ErrorReason_ERROR_REASON_ORDER_BUSY
}

// inDoubt is false if the attempt is known to have changed nothing at the venue.
func (e *Error) inDoubt() bool {
	switch e.Reason {
	case pb.ErrorReason_ERROR_REASON_UNSPECIFIED,
		pb.ErrorReason_ERROR_REASON_VENUE_FAILED,
		pb.ErrorReason_ERROR_REASON_BAD_VENUE_REPLY,
		pb.ErrorReason_ERROR_REASON_JOURNAL_UNAVAILABLE,
		pb.ErrorReason_ERROR_REASON_SERVICE_UNAVAILABLE,
		pb.ErrorReason_ERROR_REASON_DEADLINE_EXCEEDED,
		pb.ErrorReason_ERROR_REASON_INTERNAL:
		return true
	}
	return false
}
