package simulator

import (
	"io"
	"slices"
	"time"

	"iogateway/adapters/modbus/internal/crc"
	"iogateway/internal/driver/sim"
)

const tcpHeader = 7

// Serve implements sim.Board.
func (l *Line) Serve(wire io.ReadWriteCloser) {
	// A real unit drops a broken frame after 3.5 characters of silence. A busy machine needs more room.
	const silence = 100 * time.Millisecond
	var received []byte
	var lastByte time.Time
	for buffer := make([]byte, 512); ; lastByte = time.Now() {
		n, err := wire.Read(buffer)
		if err != nil {
			return
		}
		if time.Since(lastByte) > silence {
			received = nil
		}
		if l.options.Echo && !sim.Send(wire, buffer[:n]) {
			return
		}
		received = append(received, buffer[:n]...)
		for {
			arrived := time.Now()
			request, rest, isTCP := l.nextRequest(received)
			if received = rest; request == nil {
				break
			}
			l.pace(arrived, float64(len(request)))
			if reply := l.answer(request, isTCP); reply != nil {
				const frameGap = 3.5
				l.pace(arrived, float64(len(request)+len(reply))+frameGap)
				if !sim.Send(wire, reply) {
					return
				}
			}
		}
	}
}

// pace waits until so many characters have had the time to cross the line.
func (l *Line) pace(since time.Time, characters float64) {
	const bits = 10
	if l.options.Baud > 0 {
		time.Sleep(time.Until(since.Add(time.Duration(characters * bits * float64(time.Second) / float64(l.options.Baud)))))
	}
}

// nextRequest skips whatever is no request.
func (l *Line) nextRequest(received []byte) (request, rest []byte, isTCP bool) {
	const longest = 260
	for i := range received {
		data := received[i:]
		if n := rtuLength(data); l.options.Framing != "tcp" && n <= len(data) && crc.Valid(data[:n]) {
			return data[:n], data[n:], false
		}
		// With no checksum, only its place tells a header from other bytes.
		if n := tcpLength(data); l.options.Framing != "rtu" && i == 0 && n > 0 && n <= len(data) {
			return data[:n], data[n:], true
		}
	}
	return nil, received[max(len(received)-longest, 0):], false
}

func rtuLength(data []byte) int {
	switch {
	case len(data) < 2 || data[1] >= 1 && data[1] <= 6:
		return 8
	case data[1] != 15 && data[1] != 16:
		return max(len(data), 4)
	case len(data) < 7:
		return 9
	}
	return 9 + int(data[6])
}

func tcpLength(data []byte) int {
	if len(data) <= tcpHeader || word(data, 2) != 0 || data[4] != 0 || data[5] < 2 {
		return 0
	}
	// A garbled RTU read can pass for a header, but hardly for one that states the right length for its function.
	if function := data[tcpHeader]; data[5] != 6 && function >= 1 && function <= 6 {
		return 0
	}
	return 6 + int(data[5])
}

// answer gives nil where a real line would stay silent.
func (l *Line) answer(request []byte, isTCP bool) []byte {
	address, body := request[0], request[1:len(request)-2]
	if isTCP {
		address, body = request[tcpHeader-1], request[tcpHeader:]
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	u := l.unit(int(address))
	if u == nil || u.unpowered {
		return nil
	}
	reply := append([]byte{address}, u.answer(body)...)
	if isTCP {
		return slices.Concat(request[:4], []byte{0, byte(len(reply))}, reply)
	}
	return crc.Append(reply)
}
