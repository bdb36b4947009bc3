package quido

import (
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// A frame can be garbled on a link that is sound, so a request that is unanswered or refused is sent twice.
const attempts = 2

var errSilent = fmt.Errorf("%w; check its power, `address` and, on a serial line, `baud`", spinel.ErrNoAnswer)

// instruction is how a board has been taking one of its optional instructions.
type instruction struct {
	driver.Holdoff
	isUnknown bool // by the board's last word
}

func (b *board) instruction(code byte) *instruction {
	if b.instructions[code] == nil {
		b.instructions[code] = &instruction{}
	}
	return b.instructions[code]
}

// lacks reports whether the board says that it does not know an instruction. It is asked again now and then.
func (b *board) lacks(code byte) bool { return b.instruction(code).isUnknown }

// ask sends a request up to so many times, and not after giveUp unless that is zero.
func (b *board) ask(ctx context.Context, times int, giveUp time.Time, code byte, data ...byte) (spinel.Frame, error) {
	if b.device.IsSilent() {
		times = 1
	}
	b.driver.asking = b
	for {
		asked, patience := time.Now(), b.device.Patience(b.Timeout)
		until := giveUp
		if until.IsZero() {
			until = asked.Add(2 * patience) // frames that come meanwhile stretch a wait
		}
		reply, err := b.driver.line.Ask(ctx, spinel.Frame{Address: b.address, Code: code, Data: data}, patience, until)
		times--
		isLast := times == 0 || !giveUp.IsZero() && !time.Now().Before(giveUp)
		switch {
		case err == nil:
			b.device.RoundTrip(time.Since(asked))
			if isLast || reply.Code == spinel.OK || b.lacks(code) || isUnplugged(code, reply) {
				return reply, nil
			}
		case !errors.Is(err, spinel.ErrNoAnswer):
			return reply, link.Lost(err)
		default:
			if b.device.Missed(time.Since(asked)); isLast {
				return reply, errSilent
			}
			b.device.Fault(err)
		}
	}
}

// isUnplugged recognises a thermometer with no sensor, which is how most boards are used.
func isUnplugged(code byte, reply spinel.Frame) bool {
	return code == readTemperature && reply.Code == spinel.Fault
}

// try is ask for a feature that the board can do without. It reports whether the board obliged.
func (b *board) try(ctx context.Context, times int, code byte, data ...byte) (answer []byte, ok bool, err error) {
	if !b.instruction(code).Due() {
		b.countFailure(code)
		return nil, false, nil
	}
	reply, err := b.ask(ctx, times, time.Time{}, code, data...)
	if errors.Is(err, spinel.ErrNoAnswer) {
		b.device.Fault(fmt.Errorf("instruction %02Xh: %w", code, spinel.ErrNoAnswer))
		b.instruction(code).Failed()
		b.countFailure(code)
		return nil, false, b.readState(ctx)
	}
	if err != nil {
		return nil, false, err
	}
	return b.accepted(code, reply), reply.Code == spinel.OK, nil
}

// accepted returns a reply's data, or notes the refusal and returns nil.
func (b *board) accepted(code byte, reply spinel.Frame) []byte {
	i := b.instruction(code)
	if reply.Code == spinel.OK || isUnplugged(code, reply) {
		*i = instruction{}
		return reply.Data
	}
	switch {
	case reply.Code != spinel.Unknown:
		b.device.Fault(fmt.Errorf("instruction %02Xh: %w", code, reply.Err()))
	case !i.isUnknown && (code != readTemperature || b.is.thermometer):
		b.device.Log.Warn().Msgf("the board does not know instruction %02Xh; going on without it", code)
	}
	i.isUnknown = reply.Code == spinel.Unknown
	i.Failed()
	b.countFailure(code)
	return nil
}

func (b *board) countFailure(code byte) {
	if !b.lacks(code) {
		b.failures++
	}
}
