package venuegate

import (
	"context"
	"errors"
	"strings"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "venuegate.example/client/gen/venuegate/v1"
)

const reasonPrefix = "ERROR_REASON_"

// ErrOutcomeUnknown matches, under errors.Is, a failed write of which an attempt may have been carried out.
var ErrOutcomeUnknown = errors.New("outcome unknown: the order may exist, or the change may have been made")

// Error is a failed call. After several attempts it describes the last.
type Error struct {
	Code codes.Code
	// Reason is what to branch on.
	Reason pb.ErrorReason
	// Message is for people.
	Message string
	// Field is the request field at fault, if one is.
	Field string
	// RetryAfter is the wait that the gateway asked for, or zero.
	RetryAfter time.Duration
	// Metadata holds such things as venue_code and venue_message.
	Metadata map[string]string

	outcomeUnknown bool
	cause          error
}

// ReasonOf gives the reason of an *Error, and ERROR_REASON_UNSPECIFIED for any other error.
func ReasonOf(err error) pb.ErrorReason {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure.Reason
	}
	return pb.ErrorReason_ERROR_REASON_UNSPECIFIED
}

func (e *Error) Error() string {
	name := strings.TrimPrefix(e.Reason.String(), reasonPrefix)
	if e.Reason == pb.ErrorReason_ERROR_REASON_UNSPECIFIED {
		name = e.Code.String()
	}
	text := name + ": " + e.Message
	if e.outcomeUnknown {
		text = ErrOutcomeUnknown.Error() + ". Repeat the call with the same key, never a new one. The last attempt: " + text
	}
	return "venuegate: " + text
}

// Is matches ErrOutcomeUnknown, context.DeadlineExceeded and context.Canceled where they apply.
func (e *Error) Is(target error) bool {
	return target == ErrOutcomeUnknown && e.outcomeUnknown ||
		target == context.DeadlineExceeded && e.Code == codes.DeadlineExceeded ||
		target == context.Canceled && e.Code == codes.Canceled
}

// Unwrap gives gRPC's own error, so status.Code and status.FromError work too.
func (e *Error) Unwrap() error { return e.cause }

func decode(err error) *Error {
	s := status.Convert(err)
	e := &Error{Code: s.Code(), Message: s.Message(), cause: err}
	switch e.Code { // For failures that gRPC itself reports.
	case codes.Unavailable:
		e.Reason = pb.ErrorReason_ERROR_REASON_SERVICE_UNAVAILABLE
	case codes.DeadlineExceeded:
		e.Reason = pb.ErrorReason_ERROR_REASON_DEADLINE_EXCEEDED
	}
	for _, detail := range s.Details() {
		switch detail := detail.(type) {
		case *errdetails.ErrorInfo:
			if detail.Domain == "venuegate" {
				e.Reason, e.Metadata = pb.ErrorReason(pb.ErrorReason_value[reasonPrefix+detail.Reason]), detail.Metadata
			}
		case *errdetails.RetryInfo:
			e.RetryAfter = detail.RetryDelay.AsDuration()
		case *errdetails.BadRequest:
			if len(detail.FieldViolations) > 0 {
				e.Field = detail.FieldViolations[0].Field
			}
		}
	}
	return e
}

func unauthorized(err error) *Error {
	reason := pb.ErrorReason_ERROR_REASON_UNAUTHENTICATED
	return &Error{Code: codes.Unauthenticated, Reason: reason, Message: err.Error(), cause: err}
}

func interrupted(why string) *Error {
	reason := pb.ErrorReason_ERROR_REASON_STREAM_INTERRUPTED
	return &Error{Code: codes.Aborted, Reason: reason, Message: why, cause: status.Error(codes.Aborted, why)}
}

func contextError(ctx context.Context) *Error {
	return decode(status.FromContextError(ctx.Err()).Err())
}
