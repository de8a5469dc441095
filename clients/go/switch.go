package venuegate

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// Switch describes a dead-man switch. Its callbacks run between renewals, so they must return quickly and must not
// call Stop or Disarm. One that is nil logs a warning instead.
type Switch struct {
	Account string
	// Tag names the orders to cover. Empty covers all of the account's.
	Tag string
	// Delay is from 1 second to 1 hour.
	Delay time.Duration
	// OnFired is called when the switch has fired, or may have. It is armed again by then.
	OnFired func()
	// OnFailure is called for each renewal that fails. The keeper goes on trying.
	OnFailure func(error)
}

// SwitchKeeper renews a dead-man switch in the background.
type SwitchKeeper struct {
	client   *Client
	settings Switch
	fireTime time.Time
	stop     context.CancelFunc
	done     chan struct{}
}

// KeepArmed arms a dead-man switch, and renews it until the context ends, the keeper is stopped or the client is
// closed. The switch then fires, unless it is disarmed.
func (c *Client) KeepArmed(ctx context.Context, settings Switch) (*SwitchKeeper, error) {
	if settings.Delay < time.Second || settings.Delay > time.Hour {
		return nil, errors.New("venuegate: delay must be from 1 second to 1 hour")
	}
	if settings.OnFired == nil {
		settings.OnFired = func() { slog.Warn("the dead-man switch has fired", "account", settings.Account) }
	}
	if settings.OnFailure == nil {
		settings.OnFailure = func(err error) {
			slog.Warn("the dead-man switch was not renewed", "account", settings.Account, "error", err)
		}
	}
	k := &SwitchKeeper{client: c, settings: settings, done: make(chan struct{})}
	sent := time.Now()
	if err := k.arm(ctx, c.timeout); err != nil {
		return nil, err
	}
	ctx, k.stop = context.WithCancel(ctx)
	go k.renew(ctx, sent)
	return k, nil
}

// Stop ends the renewals and leaves the switch to fire.
func (k *SwitchKeeper) Stop() {
	k.stop()
	<-k.done
}

// Disarm ends the renewals and removes the switch. Open orders stay.
func (k *SwitchKeeper) Disarm(ctx context.Context) error {
	k.Stop() // First, or a renewal in flight could arm it again.
	_, err := k.set(ctx, 0)
	return err
}

func (k *SwitchKeeper) renew(ctx context.Context, sent time.Time) {
	defer close(k.done)
	period := k.settings.Delay / 3
	for due := sent.Add(period); ; {
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(due)):
		}
		if ctx.Err() != nil {
			return
		}
		due = time.Now().Add(period)
		// A renewal that hangs is given up while there is time for another. Stop waits for it.
		if err := k.arm(context.WithoutCancel(ctx), period); err != nil {
			if k.client.closed.Load() {
				return
			}
			due = time.Now().Add(period / 4)
			k.settings.OnFailure(err)
		}
	}
}

func (k *SwitchKeeper) arm(ctx context.Context, timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reply, err := k.set(ctx, k.settings.Delay)
	if err != nil {
		return err
	}
	before := k.fireTime
	k.fireTime = reply.FireTime.AsTime()
	// The reply that said HadFired may have been lost. Then only the gateway's times show the lapse.
	if reply.HadFired || !before.IsZero() && k.fireTime.Sub(before) > k.settings.Delay {
		k.settings.OnFired()
	}
	return nil
}

func (k *SwitchKeeper) set(ctx context.Context, delay time.Duration) (*pb.CancelAllAfterResponse, error) {
	request := &pb.CancelAllAfterRequest{Account: k.settings.Account, Tag: k.settings.Tag, Delay: durationpb.New(delay)}
	return k.client.Trading.CancelAllAfter(ctx, request)
}
