package ganitor

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
)

// Instructions.
const (
	setOutputs  = 0x20
	readOutputs = 0x30
	readInputs  = 0x31
	eraseLog    = 0x8A
)

// lockChannel is the output number that stands for the lock in instruction 20h.
const lockChannel = 0x7F

// decodeOutputs reads the reply to 30h.
func decodeOutputs(data []byte) (locked bool, outputs spinel.Bitmap, err error) {
	if len(data) < 2 {
		return false, nil, errors.New("the reply about the outputs is too short; is this a Ganitor, and not a Quido?")
	}
	return data[0] != 0, data[1:], nil
}

// decodeEvent reads an automatic message: kind, channel, state, and the time as h m s d M y.
// A stamp that is no time leaves Time zero and says so in Note.
func decodeEvent(data []byte, zone *time.Location) (hub.Event, error) {
	const size = 9
	if len(data) < size {
		return hub.Event{}, fmt.Errorf("an event has %d bytes instead of %d; is this a Ganitor, and not a Quido?", len(data), size)
	}
	event, channel := hub.Event{Value: hub.Bool(data[2] != 0)}, int(data[1])
	switch data[0] {
	case 1:
		event.Type = hub.PowerEvent
	case 2:
		event.Type, event.Point = hub.InputEvent, inputPoint(channel)
	case 3:
		event.Type, event.Point = hub.OutputEvent, outputPoint(channel)
	case 4:
		event.Type, event.Point = hub.LockEvent, lockPoint
	case 5:
		event.Type, event.Point, event.Value = hub.DeniedEvent, outputPoint(channel), hub.Value{}
	default:
		return hub.Event{}, fmt.Errorf("an event has the invalid type %02Xh", data[0])
	}
	if event.Time = decodeStamp(data[3:size], zone); event.Time.IsZero() {
		event.Note = fmt.Sprintf("the board's time stamp (% X) is impossible, so this is the time of arrival", data[3:size])
	}
	return event, nil
}

func decodeStamp(stamp []byte, zone *time.Location) time.Time {
	hour, minute, second := int(stamp[0]), int(stamp[1]), int(stamp[2])
	day, month, year := int(stamp[3]), time.Month(stamp[4]), 2000+int(stamp[5])
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if hour > 23 || minute > 59 || second > 59 || year > 2099 || date.Month() != month || date.Day() != day {
		return time.Time{}
	}
	t := time.Date(year, month, day, hour, minute, second, 0, zone)
	// When summer time ends, an hour comes twice. The nearer one is the better guess.
	for _, twin := range []time.Time{t.Add(-time.Hour), t.Add(time.Hour)} {
		if twin.Hour() == hour && time.Since(twin).Abs() < time.Since(t).Abs() {
			return twin
		}
	}
	return t
}

var vocabulary = spinel.Vocabulary{
	Instructions: map[string]byte{"set": setOutputs, "outputs": readOutputs, "inputs": readInputs, "erase": eraseLog},
	Explain:      explain, ExplainReply: explainReply,
}

func explain(f spinel.Frame) string {
	switch f.Code {
	case readInputs:
		return "read the inputs"
	case readOutputs:
		return "read the outputs"
	case eraseLog:
		return "erase the stored events"
	case setOutputs:
		var changes []string
		for _, b := range f.Data {
			channel, on := spinel.ParseSwitch(b)
			point := outputPoint(channel)
			if channel == lockChannel {
				point = lockPoint
			}
			changes = append(changes, point+" "+hub.Bool(on).String())
		}
		return "set " + strings.Join(changes, ", ")
	case spinel.Unsolicited:
		return explainEvent(f.Data)
	}
	return fmt.Sprintf("code %02Xh", f.Code)
}

func explainEvent(data []byte) string {
	event, err := decodeEvent(data, time.UTC)
	if err != nil {
		return err.Error()
	}
	words := []string{"event:", string(event.Type), event.Point}
	if event.Value.Known() {
		words = append(words, event.Value.String())
	}
	when := "at " + event.Time.Format(time.DateTime)
	if event.Time.IsZero() {
		when = "with an impossible time stamp"
	}
	return strings.Join(strings.Fields(strings.Join(append(words, when), " ")), " ")
}

func explainReply(request, reply spinel.Frame) string {
	if err := reply.Err(); err != nil {
		return err.Error()
	}
	switch request.Code {
	case readInputs:
		return fmt.Sprint("inputs on: ", spinel.Bitmap(reply.Data).Active())
	case readOutputs:
		locked, outputs, err := decodeOutputs(reply.Data)
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint("outputs on: ", outputs.Active(), ", lock ", hub.Bool(locked))
	}
	return "done"
}
