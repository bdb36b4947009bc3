package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/gorilla/websocket"

	"iogateway/internal/lib/localname"
	"iogateway/internal/mqtt"
)

// Refusals that both versions of the protocol can give.
var (
	ErrLogin    = errors.New("the broker refused the login; check mqtt.username and mqtt.password, and that its ACL lets this user publish under the base topic")
	ErrClientID = errors.New("the broker refused the client id; set mqtt.client_id to one that it allows, such as up to 23 letters and digits")
	ErrVersion  = HandshakeError{errors.New("the broker refused the protocol version; set mqtt.version to auto")}
)

// HandshakeError is a CONNECT that was not understood, so that another version of MQTT may fare better.
type HandshakeError struct{ error }

// SubscriptionError is the broker's refusal of a filter.
func SubscriptionError(filter string) error {
	return fmt.Errorf("the broker refuses a subscription to %s; allow it in the broker's ACL", filter)
}

// ExplainConnect says why Open failed, and what to do. The same cause gives the same words each time.
func ExplainConnect(err error, scheme string) error {
	if unverified, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return explainCertificate(unverified.Err)
	}
	if notFound, ok := errors.AsType[*localname.NotFoundError](err); ok {
		return notFound
	}
	op, isOp := errors.AsType[*net.OpError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	encrypted := scheme == "mqtts" || scheme == "wss"
	switch {
	case isOp && op.Op == "dial":
		return fmt.Errorf("%w; check mqtt.url, and that the broker is running", withoutSocket(err))
	case isOp && op.Op == "socks connect":
		return errors.New("the proxy that all_proxy names does not reach the broker; unset it, or name the broker in no_proxy")
	case notTLS:
		return errors.New("the port does not speak TLS; name the broker's TLS port, or start mqtt.url with mqtt:// or ws://")
	case errors.Is(err, websocket.ErrBadHandshake):
		return errors.New("the server refused the WebSocket; check the port and the path of mqtt.url, which is often /mqtt")
	case errors.Is(err, context.DeadlineExceeded), isOp && op.Timeout():
		return errors.New("the broker does not answer; check that mqtt.url names an MQTT port")
	// A TLS alert counts as this too, since the reset that follows may overtake it.
	case hungUp(err) && encrypted:
		return errors.New("the broker hung up with no answer; it may want a client certificate from its own CA in " +
			"mqtt.tls.cert_file and key_file, or the port has no TLS")
	case hungUp(err):
		return errors.New("the broker hung up with no answer; mqtt.url must start with mqtts:// for a TLS port, or ws:// for a WebSocket")
	}
	return fmt.Errorf("%w; check that mqtt.url names an MQTT port", withoutSocket(err))
}

// ExplainHandshake is ExplainConnect for a CONNECT that got no CONNACK.
func ExplainHandshake(err error, scheme string) error {
	return HandshakeError{ExplainConnect(err, scheme)}
}

func explainCertificate(err error) error {
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return errors.New("the broker's certificate is signed by an unknown authority; put that CA's certificate in mqtt.tls.ca_file")
	}
	if wrong, ok := errors.AsType[x509.HostnameError](err); ok {
		if c := wrong.Certificate; len(c.DNSNames)+len(c.IPAddresses) == 0 {
			kind := "DNS"
			if net.ParseIP(wrong.Host) != nil {
				kind = "IP"
			}
			return fmt.Errorf("the broker's certificate has only a common name (CN) and no subject alternative name (SAN), which is what counts; "+
				"issue it again with subjectAltName=%s:%s", kind, wrong.Host)
		}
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

// ExplainLoss says why a connection has ended.
func ExplainLoss(err error) error {
	if hungUp(err) {
		return mqtt.ErrDropped
	}
	return fmt.Errorf("the connection was lost: %w", withoutSocket(err))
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
