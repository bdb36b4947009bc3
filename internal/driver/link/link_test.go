package link

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"TCP://Board.lan":       "tcp://board.lan:502",
		"tcp://10.0.0.1:0010/":  "tcp://10.0.0.1:10",
		"udp://[fe80::1]":       "udp://[fe80::1]:502",
		"com3":                  "COM3",
		"/dev/ttyUSB0":          "/dev/ttyUSB0",
		"10.0.0.1:502":          "write tcp://10.0.0.1:502",
		"http://board":          "is not a link",
		"tcp://board:99999":     "port from 1 to 65535",
		"tcp://":                "is not a host and port",
		"tcp://me:hunter2@host": "takes no user or password",
	} {
		address, err := Parse(text, 502)
		if got := fmt.Sprint(address, err); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
	if _, err := Parse("tcp://board", 0); err == nil {
		t.Error("a required port was left out")
	}
}

func TestCloseAbortsATCPLinkWithItsUnsentBytes(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	conn, err := Open(t.Context(), Address{Kind: TCP, Target: listener.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	peer, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	conn.Close()
	// An orderly close, which would deliver what is queued first, reads as EOF. An abort is a reset.
	if _, err := peer.Read(make([]byte, 1)); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("the peer read %v", err)
	}
}
