// Package venuegate is a client for the venuegate trading gateway.
//
// It adds to the generated stubs a token, TLS, round robin, safe retries, typed errors, watches that reopen
// and a keeper for the dead-man switch.
// Amounts are decimal strings: parse them with a decimal package, never as float64.
package venuegate

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// Options configures a Client. The zero value suits a gateway on this machine.
type Options struct {
	// Token gives the bearer token. It is asked before each attempt. See StaticToken.
	Token func() (string, error)
	// TLS holds the authorities to trust and any client certificate. With nil, the connection is plain.
	TLS *tls.Config
	// AllowPlaintext lets a token go beyond loopback without TLS, as inside a service mesh.
	AllowPlaintext bool
	// Timeout bounds a call and its retries when the context has no deadline. The default is 30 s.
	Timeout time.Duration
	// Retry governs repeated calls and reopened watches.
	Retry RetryPolicy
	// DialOptions are applied after the client's own.
	DialOptions []grpc.DialOption
}

// StaticToken is an Options.Token that never changes.
func StaticToken(token string) func() (string, error) {
	return func() (string, error) { return token, nil }
}

// Client is one connection to a gateway's replicas. It is safe for concurrent use.
type Client struct {
	Trading pb.TradingServiceClient
	Admin   pb.AdminServiceClient
	// The streams of Account and MarketData end when they break. The Client's own Watch methods reopen them.
	Account    pb.AccountServiceClient
	MarketData pb.MarketDataServiceClient

	conn    *grpc.ClientConn
	token   func() (string, error)
	timeout time.Duration
	retry   RetryPolicy
	closed  atomic.Bool
}

var (
	localAddress = regexp.MustCompile(`^((dns:///)?(localhost|127(\.\d+){3}|\[::1\]):\d+|unix:.+)$`)
	legalToken   = regexp.MustCompile(`^[!-~]+$`)
)

// New makes a client for a gRPC target, such as "dns:///venuegate:50051". It connects on the first call.
func New(address string, options Options) (*Client, error) {
	transport := insecure.NewCredentials()
	if options.TLS != nil {
		transport = credentials.NewTLS(options.TLS)
	} else if options.Token != nil && !options.AllowPlaintext && !localAddress.MatchString(address) {
		return nil, fmt.Errorf("venuegate: the token would go to %s unencrypted: give TLS, or set AllowPlaintext", address)
	}
	retry := options.Retry.withDefaults()
	if retry.MaxAttempts < 0 || min(options.Timeout, retry.FirstBackoff, retry.MaxBackoff, retry.MaxSilence) < 0 {
		return nil, errors.New("venuegate: Timeout and the values in Retry must not be negative")
	}
	c := &Client{token: options.Token, timeout: cmp.Or(options.Timeout, 30*time.Second), retry: retry}
	reconnect := backoff.DefaultConfig
	reconnect.BaseDelay, reconnect.MaxDelay = 100*time.Millisecond, 2*time.Second
	conn, err := grpc.NewClient(address, append([]grpc.DialOption{
		grpc.WithTransportCredentials(transport),
		grpc.WithDefaultServiceConfig(`{"loadBalancingConfig": [{"round_robin": {}}]}`),
		grpc.WithDisableServiceConfig(), // A DNS record must not bring a retry policy of its own.
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: 20 * time.Second}),
		// Without pings, a silent stream would be reopened on the same dead connection.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 5 * time.Second}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64 << 20)),
		grpc.WithChainUnaryInterceptor(c.call),
		grpc.WithChainStreamInterceptor(c.stream),
	}, options.DialOptions...)...)
	if err != nil {
		return nil, fmt.Errorf("venuegate: %w", err)
	}
	c.conn = conn
	c.Trading = pb.NewTradingServiceClient(conn)
	c.MarketData = pb.NewMarketDataServiceClient(conn)
	c.Admin = pb.NewAdminServiceClient(conn)
	c.Account = pb.NewAccountServiceClient(conn)
	return c, nil
}

// Conn serves a venue's own service, with the same retries and errors:
//
//	fairdeskv1.NewFairdeskServiceClient(client.Conn())
func (c *Client) Conn() grpc.ClientConnInterface { return c.conn }

// Close fails the calls in flight and ends the watches.
func (c *Client) Close() error {
	c.closed.Store(true)
	return c.conn.Close()
}

func (c *Client) authorize(ctx context.Context) (context.Context, error) {
	if c.token == nil {
		return ctx, nil
	}
	token, err := c.token()
	if err != nil {
		return nil, fmt.Errorf("reading the token: %w", err)
	}
	if token = strings.TrimSpace(token); !legalToken.MatchString(token) {
		return nil, errors.New("the token must be printable ASCII without spaces")
	}
	return metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token), nil
}
