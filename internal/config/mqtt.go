package config

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/broker"
	"iogateway/internal/server/auth"
)

// MQTT is the config's `mqtt`. With no URL, the embedded broker runs.
type MQTT struct {
	mqtt.Server
	Version        mqtt.Version
	ClientID       string
	RefuseRetained bool
	BaseTopic      string
	TLSFiles       TLSFiles
}

// TLSFiles names what Server.TLS was loaded from.
type TLSFiles struct{ CA, Cert, Key string }

// HomeAssistant is the config's `homeassistant`.
type HomeAssistant struct {
	Enabled    bool
	Prefix     string
	ConsoleURL string // with no final slash
}

func (r *reader) readMQTT() {
	s := r.section("mqtt")
	m := MQTT{Server: mqtt.Server{URL: yamldoc.Get(s, "url", nil, parseBrokerURL), Username: s.String("username", ""), Password: s.Secret("password")}}
	if m.URL != nil && m.URL.User != nil {
		password, _ := m.URL.User.Password()
		m.Username, m.Password = cmp.Or(m.Username, m.URL.User.Username()), cmp.Or(m.Password, password)
		m.URL.User = nil
	}
	if m.BaseTopic = yamldoc.Get(s, "base_topic", "", parseTopicRoot); m.BaseTopic == "" {
		var err error
		if m.BaseTopic, err = parseTopicRoot(r.Name); err != nil && !s.Has("base_topic") {
			r.root.Errorf("name", "cannot serve as the base topic; take out + and #, or set mqtt.base_topic")
		}
	}
	m.Version = mqtt.Version(s.Enum("version", string(mqtt.Auto), string(mqtt.Auto), string(mqtt.V5), string(mqtt.V311)))
	m.ClientID = yamldoc.Get(s, "client_id", "iogateway-"+r.Name, parseClientID)
	m.RefuseRetained = s.Enum("retained_commands", "run", "run", "refuse") == "refuse"
	if m.RefuseRetained && m.Version == mqtt.V311 {
		s.Errorf("retained_commands", "cannot be refused with MQTT 3.1.1, which hides the retain flag of a live message; remove mqtt.version")
	}
	m.TLSFiles, m.TLS = readTLS(s.Section("tls"))
	if m.TLS != nil && (m.URL == nil || m.URL.Scheme != "mqtts" && m.URL.Scheme != "wss") {
		s.Warnf("tls", "has no effect, so the password travels in clear; start mqtt.url with mqtts:// or wss://")
	}
	if !s.Has("url") && (m.Username != "" || m.Password != "") {
		s.Warnf("", "a login without mqtt.url has no effect; the embedded broker's login belongs under `broker`")
	}
	r.MQTT = m

	b := r.root.Section("broker")
	r.Broker = broker.Settings{
		Listen:   yamldoc.Get(b, "listen", "127.0.0.1:1883", auth.ParseListen),
		Username: b.String("username", ""), Password: b.Secret("password"),
	}

	h := r.section("homeassistant")
	r.HomeAssistant = HomeAssistant{Enabled: h.Bool("enabled", true), Prefix: yamldoc.Get(h, "discovery_prefix", "homeassistant", parseTopicRoot)}
	r.HomeAssistant.ConsoleURL = yamldoc.Get(h, "console_url", "", parseConsoleURL)
	if r.HomeAssistant.Enabled && r.HomeAssistant.Prefix == m.BaseTopic {
		s.Errorf("base_topic", "is Home Assistant's discovery prefix, and both would use %s/status; choose another", m.BaseTopic)
	}
}

var brokerSchemes = map[string]struct{ scheme, port string }{
	"mqtt": {"mqtt", "1883"}, "tcp": {"mqtt", "1883"},
	"mqtts": {"mqtts", "8883"}, "ssl": {"mqtts", "8883"}, "tls": {"mqtts", "8883"},
	"ws": {"ws", "80"}, "wss": {"wss", "443"},
}

// parseBrokerURL never repeats the text in an error, since it may hold a password.
func parseBrokerURL(text string) (*url.URL, error) {
	if text == "" {
		return nil, nil
	}
	if slices.Contains([]string{"true", "false", "on", "off", "yes", "no"}, strings.ToLower(text)) {
		return nil, errors.New("takes a broker's address, such as mqtt://HOST; remove it to use the embedded broker")
	}
	if !strings.Contains(text, "://") {
		text = "mqtt://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
		return nil, errors.New("not a broker's address; write mqtt://HOST:1883, and give the login as username and password")
	}
	known, ok := brokerSchemes[u.Scheme]
	if !ok {
		return nil, errors.New("unknown scheme; start with mqtt://, mqtts://, ws:// or wss://")
	}
	port := cmp.Or(u.Port(), known.port)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errors.New("the port is out of range; write one from 1 to 65535")
	}
	u.Scheme, u.Host = known.scheme, net.JoinHostPort(u.Hostname(), port)
	return u, nil
}

func parseClientID(text string) (string, error) {
	const longest = 256
	if text == "" || len(text) > longest || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return "", errors.New("a client id is one short line; write it like gateway1, or remove the key")
	}
	return text, nil
}

func parseTopicRoot(text string) (string, error) {
	root := strings.TrimRight(text, "/")
	return root, mqtt.CheckTopic(root)
}

func readTLS(s *yamldoc.Section) (TLSFiles, *tls.Config) {
	files := TLSFiles{CA: s.Path("ca_file", ""), Cert: s.Path("cert_file", ""), Key: s.Path("key_file", "")}
	if files == (TLSFiles{}) {
		return files, nil
	}
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if files.CA != "" {
		settings.RootCAs = x509.NewCertPool()
		if pem, err := os.ReadFile(files.CA); err != nil {
			s.Errorf("ca_file", "%v; name the certificate of the CA that signed the broker's", err)
		} else if !settings.RootCAs.AppendCertsFromPEM(pem) {
			s.Errorf("ca_file", "%s holds no certificate; give one in PEM form, which starts with -----BEGIN CERTIFICATE-----", files.CA)
		}
	}
	if (files.Cert != "" || files.Key != "") && s.Require("cert_file", "client.pem") && s.Require("key_file", "client.key") {
		pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
		if err != nil {
			s.Errorf("cert_file", "%v; give a PEM certificate and its key, with no passphrase", err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	return files, settings
}

// parseConsoleURL is strict, since Home Assistant rejects a whole device for a bad link.
func parseConsoleURL(text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(text, "?# ") {
		return "", errors.New("write the console's address as a browser takes it, with no password, such as http://192.168.1.10:8080")
	}
	return strings.TrimRight(u.String(), "/"), nil
}
