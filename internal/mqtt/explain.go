package mqtt

import (
	"errors"
	"fmt"
	"net"

	"github.com/eclipse/paho.golang/autopaho"
	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
)

func explainConnect(err error) error {
	if refused, ok := errors.AsType[*autopaho.ConnackError](err); ok {
		switch refused.ReasonCode {
		case packets.ConnackBadUsernameOrPassword, packets.ConnackNotAuthorized:
			return errors.New("the broker refused the login; check mqtt.username and mqtt.password")
		}
		return fmt.Errorf("the broker refused the connection with reason code 0x%02X; see its log", refused.ReasonCode)
	}
	return fmt.Errorf("%w; check mqtt.url, and that the broker is running", withoutSocket(err))
}

func explainLoss(err error) error {
	return fmt.Errorf("the connection was lost: %w", withoutSocket(err))
}

func explainDisconnect(d *paho.Disconnect) error {
	if d.ReasonCode == packets.DisconnectSessionTakenOver {
		return errors.New("another gateway with the same name took over the connection; give each its own `name`")
	}
	return fmt.Errorf("the broker ended the connection with reason code 0x%02X", d.ReasonCode)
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
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
