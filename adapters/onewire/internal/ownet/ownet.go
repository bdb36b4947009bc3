// Package ownet is the codec of owserver's TCP protocol.
package ownet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// Op is what a request asks for.
type Op int32

// The requests that the gateway makes.
const (
	Nop   Op = 1
	Read  Op = 2
	Write Op = 3
	List  Op = 7 // dirall
)

// Flags. With no others, temperatures come in °C and addresses as 28.30C745921502, however the server is set up.
const (
	Persistent = 0x04
	Uncached   = 0x20
)

const (
	headerSize = 24
	// readSize bounds a value. The server cuts a longer one short without a word.
	readSize    = 8192
	longestBody = 1 << 20
	keepAlive   = -1
)

// ErrGarbled reports bytes that are no message.
var ErrGarbled = errors.New("the answer is not in owserver's protocol; check the port, which is usually 4304")

// Errno is a refusal by the server, which numbers them as Linux does.
type Errno int32

// The usual refusals.
const (
	NotFound     Errno = 1
	NoEntry      Errno = 2
	IOError      Errno = 5
	NoDevice     Errno = 19
	NotDirectory Errno = 20
	IsDirectory  Errno = 21
	Invalid      Errno = 22
	ReadOnly     Errno = 30
	BadType      Errno = 42
	NotSupported Errno = 95
)

func (e Errno) Error() string {
	switch e {
	case NotFound, NoEntry, NoDevice:
		return "owserver finds no such chip or file; check the cable, and the path with its letter case"
	case IOError, Invalid:
		return "owserver got no valid answer from the chip, or cannot use the value"
	case NotDirectory:
		return "it is a file, not a directory"
	case IsDirectory:
		return "it is a directory; name a file in it"
	case ReadOnly:
		return "owserver is read-only; start it without --readonly, and take `readonly` out of owfs.conf"
	case NotSupported:
		return "the file is read-only or write-only"
	}
	return fmt.Sprint("owserver answers with error ", int32(e))
}

// Request is a message to the server.
type Request struct {
	Op    Op
	Flags int32
	Path  string
	Data  []byte
}

// Reply is a message from the server.
type Reply struct {
	// KeepAlive marks one that only says that the server is still at work.
	KeepAlive bool
	Result    int32 // a count of bytes, or a negated Errno
	Flags     int32
	Data      []byte
}

// Bytes encodes the request.
func (r Request) Bytes() []byte {
	size := int32(readSize)
	if r.Op == Write {
		size = int32(len(r.Data))
	}
	body := append(append([]byte(r.Path), 0), r.Data...)
	return header{Length: int32(len(body)), Code: int32(r.Op), Flags: r.Flags, Size: size}.before(body)
}

// Bytes encodes the reply.
func (r Reply) Bytes() []byte {
	if r.KeepAlive {
		return header{Length: keepAlive}.before(nil)
	}
	length := int32(len(r.Data))
	return header{Length: length, Code: r.Result, Flags: r.Flags, Size: length}.before(r.Data)
}

// Err is the server's refusal, or nil.
func (r Reply) Err() error {
	if r.Result < 0 {
		return Errno(-r.Result)
	}
	return nil
}

// DecodeRequest reads the request at the start of stream. It uses no bytes until all of it is there.
func DecodeRequest(stream []byte) (r Request, used int, err error) {
	h, body, used, err := split(stream)
	path, data, _ := bytes.Cut(body, []byte{0})
	return Request{Op: Op(h.Code), Flags: h.Flags, Path: string(path), Data: data}, used, err
}

// DecodeReply is DecodeRequest for a reply.
func DecodeReply(stream []byte) (r Reply, used int, err error) {
	h, body, used, err := split(stream)
	if h.Size > 0 && int(h.Size) < len(body) {
		body = body[:h.Size]
	}
	return Reply{KeepAlive: h.Length == keepAlive, Result: h.Code, Flags: h.Flags, Data: body}, used, err
}

func (r Request) String() string {
	switch r.Op {
	case Nop:
		return "nop"
	case Read:
		return "read " + r.Path
	case Write:
		return fmt.Sprintf("write %s %s", r.Path, r.Data)
	case List:
		return "list " + r.Path
	}
	return fmt.Sprintf("request %d for %s", r.Op, r.Path)
}

func (r Reply) String() string {
	switch {
	case r.KeepAlive:
		return "still at work"
	case r.Err() != nil:
		return r.Err().Error()
	case len(r.Data) == 0:
		return "done"
	}
	return fmt.Sprintf("%q", bytes.TrimLeft(r.Data, " "))
}

type header struct{ Version, Length, Code, Flags, Size, Offset int32 }

func (h header) before(body []byte) []byte {
	message, _ := binary.Append(nil, binary.BigEndian, h) // fixed-size fields cannot fail
	return append(message, body...)
}

func split(stream []byte) (h header, body []byte, used int, err error) {
	if len(stream) < headerSize {
		return header{}, nil, 0, nil
	}
	_, err = binary.Decode(stream, binary.BigEndian, &h)
	if err != nil || h.Version != 0 || h.Length < keepAlive || h.Length > longestBody {
		return header{}, nil, 0, ErrGarbled
	}
	end := headerSize + max(int(h.Length), 0)
	if len(stream) < end {
		return header{}, nil, 0, nil
	}
	return h, stream[headerSize:end], end, nil
}
