package v5

import (
	"errors"
	"fmt"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

var (
	errNoRetain = errors.New("the broker keeps no retained messages, which the gateway needs; in mosquitto, set retain_available true")
	errNoQoS    = errors.New("the broker allows only QoS 0, and the gateway needs QoS 1 to know that an event has arrived; in mosquitto, remove max_qos 0")
)

func explainConnack(code byte) error {
	const version3Refusal = 1
	switch code {
	case packets.ConnackBadUsernameOrPassword, packets.ConnackNotAuthorized:
		return transport.ErrLogin
	case version3Refusal, packets.ConnackUnsupportedProtocolVersion:
		return transport.ErrVersion
	case packets.ConnackInvalidClientID:
		return transport.ErrClientID
	case packets.ConnackRetainNotSupported:
		return errNoRetain
	case packets.ConnackQoSNotSupported:
		return errNoQoS
	}
	return fmt.Errorf("the broker refused the connection with reason code 0x%02X; see its log", code)
}

func explainDisconnect(d *paho.Disconnect) error {
	switch d.ReasonCode {
	case packets.DisconnectSessionTakenOver:
		return mqtt.ErrTakenOver
	case packets.DisconnectRetainNotSupported:
		return errNoRetain
	case packets.DisconnectQoSNotSupported:
		return errNoQoS
	case packets.DisconnectServerShuttingDown:
		return errors.New("the broker is shutting down")
	}
	return fmt.Errorf("the broker ended the connection with reason code 0x%02X; see its log", d.ReasonCode)
}

func explainPuback(topic string, ack *packets.Puback) error {
	switch {
	case ack.ReasonCode < packets.PubackUnspecifiedError:
		return nil
	case ack.ReasonCode == packets.PubackNotAuthorized:
		return fmt.Errorf("the broker denies publishing to %s; allow it in the broker's ACL", topic)
	}
	return fmt.Errorf("the broker refused %s with reason code 0x%02X; see its log", topic, ack.ReasonCode)
}
