package history

import (
	"encoding/binary"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/logfile"
)

// formatVersion leads each batch. A release skips those of a format that it does not know.
const formatVersion = 1

// batch is one record of a file. For each point, its body has the
// device (or "" for the same again), the point, whether anybody set it, and the samples.
type batch struct {
	run  uint64
	time time.Time
	body []byte

	startsFile  bool   // when written
	device      string // the last one in body, when written
	afterDamage bool   // when read
}

func (b *batch) head() []byte {
	return binary.AppendUvarint(binary.AppendUvarint([]byte{formatVersion}, b.run), zigzag(b.time.UnixMilli()))
}

func readBatch(record logfile.Record) (b batch, ok bool) {
	head := logfile.Fields{Rest: record.Head}
	version := head.Number()
	b = batch{run: head.Number(), time: time.UnixMilli(unzigzag(head.Number())), body: record.Body}
	return b, version == formatVersion && !head.Bad && !record.BodyDamaged
}

// add enters the pending samples of a point. With repeatLast, one that has none repeats its last value.
func (b *batch) add(ref hub.Ref, s *series, repeatLast bool) {
	samples := s.pending
	if len(samples) == 0 && repeatLast {
		samples = []Sample{{Time: s.last.Time, Value: s.last.Value}}
	} else if len(samples) == 0 {
		return
	}
	device := ref.Device
	if device == b.device {
		device = ""
	}
	b.body = append(logfile.AppendText(logfile.AppendText(b.body, device), ref.Point), byte(hub.Bool(s.wasSet()).Float()))
	b.body, b.device = logfile.AppendText(b.body, string(encodeSamples(samples, b.time))), ref.Device
}

// filter chooses points. An empty device or point stands for any.
type filter struct {
	hub.Ref
	onlySet bool
}

func (f filter) matches(device, point []byte) bool {
	return (f.Device == "" || f.Device == string(device)) && (f.Point == "" || f.Point == string(point))
}

func (b *batch) visit(f filter, visit func(hub.Ref, Sample)) {
	var device []byte
	for body := (logfile.Fields{Rest: b.body}); len(body.Rest) > 0; {
		if named := body.Bytes(); len(named) > 0 {
			device = named
		}
		point, wasSet, samples := body.Bytes(), body.Number() != 0, body.Bytes()
		if f.matches(device, point) && (wasSet || !f.onlySet) {
			ref := hub.Ref{Device: string(device), Point: string(point)}
			decodeSamples(samples, b.time, func(s Sample) { visit(ref, s) })
		}
	}
}
