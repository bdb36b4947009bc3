package negotiate

import (
	"context"
	"errors"
	"strings"
	"testing"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

type conn struct{ mqtt.Conn }

func (conn) Close() {}

func TestAuto(t *testing.T) {
	away := errors.New("refused")
	var tried []string
	var answers []error
	dialer := func(version string) mqtt.Dialer {
		return func(context.Context, mqtt.Options) (mqtt.Conn, error) {
			err := answers[len(tried)]
			tried = append(tried, version)
			return conn{}, err
		}
	}
	a := &auto{v5: dialer("5"), v311: dialer("3")}
	for _, step := range []struct {
		broker  string
		answers []error
		want    string
	}{
		{"has 5", []error{nil}, "5"},
		{"refuses the login", []error{transport.ErrLogin}, "5"},
		{"has 5, and was only starting", []error{transport.ErrVersion, nil, nil}, "535"},
		{"lacks 5", []error{transport.ErrVersion, nil, transport.ErrVersion, nil}, "5353"},
		{"is known to lack it", []error{nil}, "3"},
		{"is away", []error{away}, "3"},
		{"is back with 5", []error{nil}, "5"},
	} {
		tried, answers = nil, step.answers
		if _, err := a.dial(t.Context(), mqtt.Options{}); strings.Join(tried, "") != step.want || !errors.Is(err, answers[len(answers)-1]) {
			t.Errorf("a broker that %s: tried %v, and got %v", step.broker, tried, err)
		}
	}
}
