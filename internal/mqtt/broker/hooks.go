package broker

import (
	"sync"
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

// flowControl honours an MQTT 5 client's Receive Maximum in mochi's place, which
// reorders messages and then stalls. It switches that off, and instead holds the
// client's one writing goroutine while the client's window is full.
type flowControl struct {
	mochi.HookBase
	log     zerolog.Logger
	drops   rate.Sometimes
	windows sync.Map // *mochi.Client → *window
}

type window struct {
	slots chan struct{}
	gone  chan struct{}
}

func (h *flowControl) ID() string { return "flow-control" }

func (h *flowControl) Init(any) error {
	h.drops.Interval = time.Minute
	return nil
}

func (h *flowControl) Provides(event byte) bool {
	switch event {
	case mochi.OnSessionEstablish, mochi.OnSessionEstablished, mochi.OnPacketEncode, mochi.OnPacketRead, mochi.OnDisconnect, mochi.OnPublishDropped:
		return true
	}
	return false
}

func (h *flowControl) OnSessionEstablish(client *mochi.Client, _ packets.Packet) {
	client.Properties.Props.ReceiveMaximum = 0
	client.State.Inflight.ResetSendQuota(0)
}

// OnSessionEstablished comes after mochi has resent what a returning client
// missed, which it does before it reads, and so before any acknowledgement could free a slot.
func (h *flowControl) OnSessionEstablished(client *mochi.Client, connect packets.Packet) {
	if size := connect.Properties.ReceiveMaximum; size > 0 {
		h.windows.Store(client, &window{slots: make(chan struct{}, size), gone: make(chan struct{})})
	}
}

func (h *flowControl) OnPacketEncode(client *mochi.Client, pk packets.Packet) packets.Packet {
	if w := h.window(client); w != nil && pk.FixedHeader.Type == packets.Publish && pk.FixedHeader.Qos > 0 {
		select {
		case w.slots <- struct{}{}:
		case <-w.gone:
		}
	}
	return pk
}

func (h *flowControl) OnPacketRead(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	kind := pk.FixedHeader.Type
	completes := kind == packets.Puback || kind == packets.Pubcomp || kind == packets.Pubrec && pk.ReasonCode >= packets.ErrUnspecifiedError.Code
	if w := h.window(client); w != nil && completes {
		select {
		case <-w.slots:
		default:
		}
	}
	return pk, nil
}

func (h *flowControl) OnDisconnect(client *mochi.Client, _ error, _ bool) {
	if w := h.window(client); w != nil {
		h.windows.Delete(client)
		close(w.gone)
	}
}

func (h *flowControl) OnPublishDropped(client *mochi.Client, _ packets.Packet) {
	h.drops.Do(func() {
		h.log.Warn().Str("client", client.Net.Remote).Int("limit", maxPending).Msg("a subscriber is too slow, so the embedded broker drops messages for it")
	})
}

func (h *flowControl) window(client *mochi.Client) *window {
	stored, _ := h.windows.Load(client)
	w, _ := stored.(*window)
	return w
}
