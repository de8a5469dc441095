package venuegate

import (
	"context"
	"iter"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// PagedRequest is the request of a list that comes in pages.
type PagedRequest interface {
	proto.Message
	GetPageToken() string
}

// Pages yields every page of a list, reading each when it is wanted. An error is the last thing yielded.
// Whole pages are given, because a page also says what is missing from it.
//
//	for page, err := range venuegate.Pages(ctx, client.Trading.ListFills, request) {
func Pages[Request PagedRequest, Page interface{ GetNextPageToken() string }](
	ctx context.Context, list func(context.Context, Request, ...grpc.CallOption) (Page, error), request Request,
) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		next := request.ProtoReflect().New().Interface().(Request)
		proto.Merge(next, request)
		for {
			page, err := list(ctx, next)
			token := page.GetNextPageToken()
			if !yield(page, err) || err != nil || token == "" {
				return
			}
			setField(next, "page_token", protoreflect.ValueOfString(token))
		}
	}
}

func setField(message proto.Message, name protoreflect.Name, value protoreflect.Value) {
	fields := message.ProtoReflect()
	fields.Set(fields.Descriptor().Fields().ByName(name), value)
}
