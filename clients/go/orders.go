package venuegate

import (
	"crypto/rand"
	"fmt"
	"time"

	pb "venuegate.example/client/gen/venuegate/v1"
)

const mostPrefixBytes = 32

// IsFinal says whether an order has ended. One that is UNCONFIRMED, or whose cancel has only been asked for, has not.
func IsFinal(order *pb.Order) bool {
	switch order.GetStatus() {
	case pb.OrderStatus_ORDER_STATUS_FILLED,
		pb.OrderStatus_ORDER_STATUS_CANCELED,
		pb.OrderStatus_ORDER_STATUS_EXPIRED,
		pb.OrderStatus_ORDER_STATUS_REJECTED:
		return true
	}
	return false
}

// NewKey makes a ClientOrderId or RequestId: the prefix, then the time in milliseconds and 80 random bits, in hex.
// Make one for each thing that you mean to do, and keep it for every repeat of that call.
func NewKey(prefix string) (string, error) {
	if len(prefix) > mostPrefixBytes {
		return "", fmt.Errorf("venuegate: a key's prefix must be at most %d bytes", mostPrefixBytes)
	}
	var random [10]byte
	rand.Read(random[:]) // It never fails.
	return fmt.Sprintf("%s%012x%x", prefix, time.Now().UnixMilli(), random), nil
}
