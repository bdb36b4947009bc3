package quido

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
)

var vocabulary = spinel.Vocabulary{
	Instructions: map[string]byte{
		"identify": identify, "inputs": readInputs, "outputs": readOutputs, "set": setOutputs, "timed": setOutputsTimed,
		"automatic": readAutomatic, "set-automatic": setAutomatic, "temperature": readTemperature, "unit": readUnit,
		"counters": readCounters, "subtract": subtractCounters, "edges": readCounterModes, "set-edges": setCounterModes,
		"debounce": readDebounce, "set-debounce": setDebounce, "address": readAddress, "status": readStatus,
	},
	Explain: explain, ExplainReply: explainReply,
}

var plainMeanings = map[byte]string{
	identify: "identify", readInputs: "read the inputs", readOutputs: "read the outputs",
	readAutomatic: "ask whether automatic messages are on", readUnit: "read the unit of temperature",
	readDebounce: "read the debounce time", readAddress: "read the address and speed", allowSettings: "allow a change of settings",
	readStatus: "read the status byte, which a reset clears", setStatus: "set the status byte",
	readTemperature: "read the temperature", 0x0E: "a periodic measurement, ignored", 0x0F: "a temperature limit, ignored",
}

func explain(f spinel.Frame) string {
	switch {
	case plainMeanings[f.Code] != "":
		return plainMeanings[f.Code]
	case f.IsReply():
		return "a reply that nobody waits for"
	case len(f.Data) == 0:
	case f.Code == spinel.Unsolicited:
		return fmt.Sprint("inputs changed, on: ", spinel.Bitmap(f.Data).Active())
	case f.Code == setOutputs:
		return "set " + list(f.Data, 1, explainSwitch)
	case f.Code == setOutputsTimed:
		return fmt.Sprintf("set %s for %s", list(f.Data[1:], 1, explainSwitch), time.Duration(f.Data[0])*timerStep)
	case f.Code == setDebounce:
		return fmt.Sprintf("set the debounce time to %d ms", f.Data[0])
	case f.Code == setAddressAndSpeed:
		return fmt.Sprintf("set the address to %02Xh", f.Data[0])
	case f.Code == setAutomatic:
		return "set automatic messages " + hub.Bool(f.Data[0] != automaticOff).String()
	case f.Code == readCounters:
		return "read " + list(f.Data, 1, func(b []byte) string {
			if b[0]&0x80 != 0 {
				return counterName(b[0]) + " (and clear)"
			}
			return counterName(b[0])
		})
	case f.Code == subtractCounters:
		return "subtract " + list(f.Data, 3, func(b []byte) string {
			return fmt.Sprint(binary.BigEndian.Uint16(b[1:]), " from ", counterName(b[0]))
		})
	case f.Code == readCounterModes:
		return "read the edges of " + list(f.Data, 1, func(b []byte) string { return counterName(b[0]) })
	case f.Code == setCounterModes:
		return "set " + list(f.Data, 1, explainEdges)
	}
	return fmt.Sprintf("code %02Xh", f.Code)
}

func explainReply(request, reply spinel.Frame) string {
	meaning, err := "", reply.Err()
	if err == nil {
		meaning, err = explainData(request.Code, reply.Data)
	}
	if err != nil {
		return err.Error()
	}
	return meaning
}

func explainData(instruction byte, data []byte) (string, error) {
	if len(data) == 0 {
		return "done", nil
	}
	switch instruction {
	case identify:
		return fmt.Sprintf("%+q", data), nil
	case readInputs:
		return fmt.Sprint("inputs on: ", spinel.Bitmap(data).Active()), nil
	case readOutputs:
		return fmt.Sprint("outputs on: ", spinel.Bitmap(data).Active()), nil
	case readAutomatic:
		return fmt.Sprint("automatic messages ", hub.Bool(data[0] != automaticOff), ", for inputs ", spinel.Bitmap(data[1:]).Active()), nil
	case readDebounce:
		return fmt.Sprintf("the debounce time is %d ms", data[0]), nil
	case readAddress:
		return fmt.Sprintf("the address is %02Xh", data[0]), nil
	case readStatus:
		return fmt.Sprintf("the status byte is %02Xh", data[0]), nil
	case readUnit:
		u, err := decodeUnit(data)
		return "the unit is " + u.String(), err
	case readTemperature:
		degrees, err := decodeTemperature(data)
		return fmt.Sprint(degrees, " in the board's unit"), err
	case readCounters:
		bits, values, err := decodeCounters(data)
		return fmt.Sprint(bits, "-bit counters: ", values), err
	case readCounterModes:
		return list(data, 1, explainEdges), nil
	}
	return "done", nil
}

// list explains each whole item of size bytes.
func list(data []byte, size int, explainItem func([]byte) string) string {
	var items []string
	for item := range slices.Chunk(data[:len(data)-len(data)%size], size) {
		items = append(items, explainItem(item))
	}
	return strings.Join(items, ", ")
}

func explainSwitch(b []byte) string {
	output, on := spinel.ParseSwitch(b[0])
	return outputPoint(output) + " " + hub.Bool(on).String()
}

func explainEdges(b []byte) string {
	return counterName(b[0]) + [...]string{" off", " on falling edges", " on rising edges", " on both edges"}[b[0]>>6]
}

func counterName(b byte) string {
	if n := int(b &^ bothEdges); n != 0 {
		return counterPoint(n)
	}
	return "all counters"
}
