package broker

import (
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/server/auth"
)

// login lets in whoever knows the password, to all topics.
type login struct {
	mochi.HookBase
	settings Settings
	log      zerolog.Logger
	refusals rate.Sometimes
}

func (h *login) ID() string { return "login" }

func (h *login) Init(any) error {
	h.refusals.Interval = time.Minute
	return nil
}

func (h *login) Provides(event byte) bool {
	return event == mochi.OnConnectAuthenticate || event == mochi.OnACLCheck
}

func (h *login) OnConnectAuthenticate(client *mochi.Client, pk packets.Packet) bool {
	userFits := h.settings.Username == "" || string(pk.Connect.Username) == h.settings.Username
	if h.settings.Password == "" || auth.Matches(string(pk.Connect.Password), h.settings.Password) && userFits {
		return true
	}
	h.refusals.Do(func() {
		h.log.Warn().Str("client", client.Net.Remote).Msg("the embedded broker refused a wrong user name or password")
	})
	return false
}

func (h *login) OnACLCheck(*mochi.Client, string, bool) bool { return true }
