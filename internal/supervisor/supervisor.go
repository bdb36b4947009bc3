// Package supervisor asks Home Assistant's Supervisor, under which the gateway can run as an app, for its MQTT broker.
package supervisor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"iogateway/internal/mqtt"
)

// Supervisor says where the Supervisor is, and how the app is known to it.
type Supervisor struct {
	URL   string
	Token string
	// Ingress is the address from which it passes on the requests of users who are logged in to Home Assistant.
	Ingress netip.Addr
}

// BrokerURL stands for the Supervisor's broker in the log and the console, since its address is known only while connecting.
var BrokerURL = &url.URL{Scheme: "supervisor", Opaque: "mqtt"}

// Dialer wraps dial so that each attempt goes to the broker that the Supervisor then names.
// The bridge's retries therefore wait for a broker that is installed later, and follow a new login.
func (s *Supervisor) Dialer(dial mqtt.Dialer) mqtt.Dialer {
	return func(ctx context.Context, o mqtt.Options) (conn mqtt.Conn, err error) {
		if o.Server, err = s.broker(ctx); err != nil {
			return nil, err
		}
		return dial(ctx, o)
	}
}

func (s *Supervisor) broker(ctx context.Context) (mqtt.Server, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(s.URL, "/")+"/services/mqtt", nil)
	if err != nil {
		return mqtt.Server{}, err
	}
	request.Header.Set("Authorization", "Bearer "+s.Token)
	// A transport of its own keeps the token away from any HTTP_PROXY.
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 5 * time.Second}).Do(request)
	if err != nil {
		return mqtt.Server{}, fmt.Errorf("the Supervisor does not answer: %w", err)
	}
	defer response.Body.Close()
	var answer struct {
		Data struct {
			Host, Username, Password string
			Port                     json.Number
			SSL                      bool
		}
	}
	err = json.NewDecoder(io.LimitReader(response.Body, 64<<10)).Decode(&answer)
	switch service := answer.Data; {
	case response.StatusCode == http.StatusBadRequest:
		return mqtt.Server{}, errors.New("there is no broker in Home Assistant yet; install and start the Mosquitto app, or set mqtt.url")
	case response.StatusCode != http.StatusOK || err != nil || service.Host == "" || service.Port == "":
		return mqtt.Server{}, fmt.Errorf("the Supervisor names no broker (%s); set mqtt.url", response.Status)
	default:
		address := &url.URL{Scheme: "mqtt", Host: net.JoinHostPort(service.Host, service.Port.String())}
		if service.SSL {
			address.Scheme = "mqtts"
		}
		return mqtt.Server{URL: address, Username: service.Username, Password: service.Password, NoProxy: true}, nil
	}
}
