// Command floor is the least that a Go program on paho.golang can do to put a
// Ganitor on MQTT. It stores, checks and confirms nothing, and so marks the floor of every measurement.
package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.golang/paho"
)

func main() {
	brokerAddress, boardAddress := os.Args[1], os.Args[2]
	var board atomic.Pointer[net.Conn]
	socket, err := net.Dial("tcp", brokerAddress)
	must(err)
	client := paho.NewClient(paho.ClientConfig{Conn: socket, OnPublishReceived: []func(paho.PublishReceived) (bool, error){
		func(r paho.PublishReceived) (bool, error) {
			output := r.Packet.Topic[strings.Index(r.Packet.Topic, "out")+3] - '0'
			if string(r.Packet.Payload) == "ON" {
				output |= 0x80
			}
			_, err := (*board.Load()).Write(frame(0x20, output))
			return true, err
		},
	}})
	ctx := context.Background()
	_, err = client.Connect(ctx, &paho.Connect{ClientID: "floor", CleanStart: true, KeepAlive: 60})
	must(err)
	_, err = client.Subscribe(ctx, &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{{Topic: "bench/hall/+/set", QoS: 1}}})
	must(err)
	for ; ; time.Sleep(100 * time.Millisecond) {
		if conn, err := net.Dial("tcp", boardAddress); err == nil {
			board.Store(&conn)
			relay(ctx, conn, client)
			conn.Close()
		}
	}
}

func relay(ctx context.Context, board net.Conn, client *paho.Client) {
	publish := func(topic, payload string, qos byte) {
		_, err := client.PublishWithOptions(ctx, &paho.Publish{Topic: "bench/hall/" + topic, Payload: []byte(payload), QoS: qos, Retain: qos == 0},
			paho.PublishOptions{Method: paho.PublishMethod_AsyncSend})
		must(err)
	}
	if _, err := board.Write(frame(0x31)); err != nil {
		return
	}
	words := []string{"OFF", "ON"}
	live := false
	for wire, buffer := bufio.NewReader(board), make([]byte, 260); ; {
		if _, err := io.ReadFull(wire, buffer[:4]); err != nil {
			return
		}
		body := buffer[4 : 4+buffer[3]]
		if _, err := io.ReadFull(wire, body); err != nil {
			return
		}
		switch code, data := body[2], body[3:len(body)-2]; {
		case code == 0x0D:
			point := fmt.Sprint(map[byte]string{2: "in", 3: "out"}[data[0]], data[1])
			if live {
				publish(point, words[data[2]], 0)
			}
			publish("event", fmt.Sprintf(`{"event_type":"input","point":%q,"value":%q,"time":"20%02d-%02d-%02dT%02d:%02d:%02dZ"}`,
				point, words[data[2]], data[8], data[7], data[6], data[3], data[4], data[5]), 1)
		case len(data) == 4:
			live = true
			for n := range 30 {
				publish(fmt.Sprint("in", n+1), words[data[3-n/8]>>(n%8)&1], 0)
			}
		}
	}
}

func frame(body ...byte) []byte {
	wire := append([]byte{0x2A, 0x61, 0, byte(len(body) + 4), 0xFE, 1}, body...)
	sum := byte(0xFF)
	for _, b := range wire {
		sum -= b
	}
	return append(wire, sum, 0x0D)
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
