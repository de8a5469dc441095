package venuegate

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	pb "venuegate.example/client/gen/venuegate/v1"
)

// Rounding is the direction in which an amount is fitted to a tick or step. Its zero value is refused.
type Rounding int

const (
	// Down goes to the multiple at or below the amount.
	Down Rounding = iota + 1
	// Up goes to the multiple at or above the amount.
	Up
	// Nearest goes to the closer of the two, and up from halfway.
	Nearest
)

var plainDecimal = regexp.MustCompile(`^-?[0-9]{1,100}(\.[0-9]{1,100})?$`)

// RoundPrice gives an exact multiple of the instrument's TickSize. If it states none, the price is left as it is.
func RoundPrice(instrument *pb.Instrument, price string, direction Rounding) (string, error) {
	return round("price", price, instrument.GetTickSize(), direction)
}

// RoundQuantity gives an exact multiple of the instrument's StepSize, which can be zero or less than its MinQuantity.
func RoundQuantity(instrument *pb.Instrument, quantity string, direction Rounding) (string, error) {
	return round("quantity", quantity, instrument.GetStepSize(), direction)
}

func round(name, amount, increment string, direction Rounding) (string, error) {
	if direction < Down || direction > Nearest {
		return "", errors.New("venuegate: direction must be Down, Up or Nearest")
	}
	value, err := parseDecimal(name, amount)
	if err != nil {
		return "", err
	}
	if increment == "" {
		return amount, nil
	}
	size, err := parseDecimal("the instrument's increment", increment)
	if err != nil {
		return "", err
	}
	if size.Sign() == 0 {
		return amount, nil
	}
	steps := value.Quo(value, size)
	if direction == Nearest {
		steps.Add(steps, big.NewRat(1, 2))
	}
	count := new(big.Int).Div(steps.Num(), steps.Denom()) // The floor, since a denominator is positive.
	if direction == Up && !steps.IsInt() {
		count.Add(count, big.NewInt(1))
	}
	_, decimals, _ := strings.Cut(increment, ".")
	return size.Mul(size, new(big.Rat).SetInt(count)).FloatString(len(decimals)), nil
}

func parseDecimal(name, text string) (*big.Rat, error) {
	if !plainDecimal.MatchString(text) {
		return nil, fmt.Errorf("venuegate: %s must be a decimal in plain notation, such as 0.25", name)
	}
	value, _ := new(big.Rat).SetString(text)
	return value, nil
}
