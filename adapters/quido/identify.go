package quido

import (
	"context"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
)

func (b *board) identify(ctx context.Context) error {
	reply, err := b.ask(ctx, attempts, time.Time{}, identify)
	if err == nil && reply.Code != spinel.OK { // as a probe, it was sent only once
		reply, err = b.ask(ctx, 1, time.Time{}, identify)
	}
	if err != nil {
		return err
	}
	var is identity
	if data := b.accepted(identify, reply); reply.Code == spinel.OK {
		is, err = decodeIdentity(data)
	} else {
		is, err = b.guessIdentity(ctx)
	}
	if err == nil {
		b.identified, b.answersAs = true, reply.Address
		b.become(is)
	}
	return err
}

// guessIdentity is for a board that will not say what it is. It goes by what that said last time, or by the width of its replies.
func (b *board) guessIdentity(ctx context.Context) (identity, error) {
	last := b.device.Description()
	if is, err := decodeIdentity([]byte(last.Model)); err == nil {
		is.firmware, is.isGuess = last.Firmware, true
		return is, nil
	}
	var widths []int
	for _, code := range []byte{readInputs, readOutputs} {
		reply, err := b.ask(ctx, attempts, time.Time{}, code)
		if err != nil {
			return identity{}, err
		}
		widths = append(widths, 8*len(reply.Data))
	}
	b.device.Log.Warn().Msg("the board does not tell its model, so some of the inputs and outputs shown may not exist")
	return identity{inputs: min(widths[0], maxInputs), outputs: min(widths[1], maxOutputs), isGuess: true}, nil
}

// replaceGuess asks again for an identity that the board has refused.
func (b *board) replaceGuess(ctx context.Context) error {
	if !b.is.isGuess {
		return nil
	}
	data, _, err := b.try(ctx, 1, identify)
	if is, misread := decodeIdentity(data); misread == nil {
		b.become(is)
		b.device.MayHaveRestarted()
		b.stateDue, b.tuneDue = time.Now(), time.Now()
	}
	return err
}

func (b *board) become(is identity) {
	if last := b.device.Description(); !is.tellsOfThermometer && last.Model == is.modelName() {
		_, found := last.Point(hub.Temperature)
		is.thermometer = is.thermometer || found
	}
	b.is = is
	b.device.Describe(b.describe(is))
}
