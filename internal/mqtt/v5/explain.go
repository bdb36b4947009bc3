package v5

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"

	"iogateway/internal/mqtt"

	"github.com/eclipse/paho.golang/autopaho"
	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/gorilla/websocket"
)

const needsVersion5 = "the broker must speak MQTT 5, as mosquitto does from 1.6"

// explainConnect says why a broker was not reached, and what to do. The same cause gives the same words each time.
func explainConnect(err error, scheme string) error {
	if refused, ok := errors.AsType[*autopaho.ConnackError](err); ok {
		return explainConnack(refused.ReasonCode)
	}
	if unverified, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return explainCertificate(unverified.Err)
	}
	op, isOp := errors.AsType[*net.OpError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	encrypted := scheme == "mqtts" || scheme == "wss"
	switch {
	case isOp && op.Op == "dial":
		return fmt.Errorf("%w; check mqtt.url, and that the broker is running", withoutSocket(err))
	case notTLS:
		return errors.New("the port does not speak TLS; name the broker's TLS port, or start mqtt.url with mqtt:// or ws://")
	case errors.Is(err, websocket.ErrBadHandshake):
		return errors.New("the server refused the WebSocket; check the port and the path of mqtt.url, which is often /mqtt")
	case errors.Is(err, context.DeadlineExceeded), isOp && op.Timeout():
		return fmt.Errorf("no answer in %s; check that mqtt.url names an MQTT port", answerTimeout)
	// A TLS alert counts as this too, since the reset that follows may overtake it.
	case hungUp(err) && encrypted:
		return errors.New("the broker hung up with no MQTT 5 answer; it may want a client certificate from its own CA in " +
			"mqtt.tls.cert_file and key_file, or the port has no TLS; also, " + needsVersion5)
	// To paho, the refusal of an MQTT 3.1.1 broker is a packet that ends too soon.
	case hungUp(err):
		return errors.New("the broker hung up with no MQTT 5 answer; " + needsVersion5 +
			", and mqtt.url must start with mqtts:// for a TLS port, or ws:// for a WebSocket")
	}
	return fmt.Errorf("%w; check that mqtt.url names an MQTT port", withoutSocket(err))
}

func explainConnack(code byte) error {
	const version3Refusal = 1
	switch code {
	case packets.ConnackBadUsernameOrPassword, packets.ConnackNotAuthorized:
		return errors.New("the broker refused the login; check mqtt.username and mqtt.password, and that its ACL lets this user publish under the base topic")
	case version3Refusal, packets.ConnackUnsupportedProtocolVersion:
		return errors.New("the broker refused the protocol version; " + needsVersion5)
	case packets.ConnackRetainNotSupported:
		return errNoRetain
	}
	return fmt.Errorf("the broker refused the connection with reason code 0x%02X; see its log", code)
}

var errNoRetain = errors.New("the broker keeps no retained messages, which the gateway needs; in mosquitto, set retain_available true")

func explainCertificate(err error) error {
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return errors.New("the broker's certificate is signed by an unknown authority; put that CA's certificate in mqtt.tls.ca_file")
	}
	if wrong, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("%w; use a name in mqtt.url that is among the certificate's subject alternative names", wrong)
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return errors.New("the broker's certificate has expired or is not valid yet; renew it, or set this machine's clock")
	}
	return fmt.Errorf("the broker's certificate is not accepted: %w; check it and mqtt.tls.ca_file", err)
}

// hungUp recognises a connection that the other side has closed, which each transport reports in its own way.
func hungUp(err error) bool {
	op, isOp := errors.AsType[*net.OpError](err)
	_, socketClosed := errors.AsType[*websocket.CloseError](err)
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || socketClosed || isOp && !op.Timeout()
}

func explainLoss(err error) error {
	if hungUp(err) {
		return mqtt.ErrDropped
	}
	return fmt.Errorf("the connection was lost: %w", withoutSocket(err))
}

func explainDisconnect(d *paho.Disconnect) error {
	switch d.ReasonCode {
	case packets.DisconnectSessionTakenOver:
		return errors.New("another gateway with the same name took over the connection; give each its own `name`")
	case packets.DisconnectRetainNotSupported:
		return errNoRetain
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

// withoutSocket drops the local port, which would make every repeat of an error look new.
func withoutSocket(err error) error {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("cannot find the address of %s", lookup.Name)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
