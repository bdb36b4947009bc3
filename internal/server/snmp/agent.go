// Package snmp is a read-only agent for SNMP v1 and v2c. It serves the system group, and each
// binary or numeric point as a sensor of ENTITY-MIB and ENTITY-SENSOR-MIB (RFC 6933 and 3433).
package snmp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/gosnmp/gosnmp"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/hub"
	"iogateway/internal/server/auth"
	"iogateway/internal/store"
)

const (
	// maxMessage fits one Ethernet frame.
	maxMessage = 1400
	// A quicker manager is made to wait, and what then overflows the socket is lost.
	answersPerSecond, answerBurst = 500, 100
)

// Options sets up an Agent.
type Options struct {
	Listen, Community string
	Name, Version     string // the gateway's
	Hub               *hub.Hub
	Store             *store.Store
	Log               zerolog.Logger
}

// Agent answers requests one at a time.
type Agent struct {
	conn      net.PacketConn
	community string
	mib       *mib
	log       zerolog.Logger
	strangers rate.Sometimes
}

// Listen opens the port. Requests wait until Serve is called.
func Listen(o Options) (*Agent, error) {
	conn, err := net.ListenPacket("udp", o.Listen)
	if err != nil {
		return nil, fmt.Errorf("the SNMP agent cannot start: %w; set snmp.listen to a free port of this machine, above 1023 unless the gateway runs as root", err)
	}
	return &Agent{conn: conn, community: o.Community, mib: newMIB(o), log: o.Log, strangers: rate.Sometimes{Interval: time.Minute}}, nil
}

// Close frees the port.
func (a *Agent) Close() { a.conn.Close() }

// Serve answers until ctx ends.
func (a *Agent) Serve(ctx context.Context) {
	defer a.mib.watch()()
	defer context.AfterFunc(ctx, a.Close)()
	a.log.Info().Stringer("listen", a.conn.LocalAddr()).Msg("the SNMP agent is running")
	limit := rate.NewLimiter(answersPerSecond, answerBurst)
	for buffer := make([]byte, 1<<16); ; {
		n, from, err := a.conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		request := decode(buffer[:max(n, 0)])
		if err != nil || request == nil {
			continue
		}
		if !auth.Matches(request.Community, a.community) {
			a.strangers.Do(func() {
				a.log.Warn().Stringer("from", from).Msg("the SNMP agent ignored a request with a wrong community")
			})
			continue
		}
		if limit.Wait(ctx) != nil {
			return
		}
		if answer := respond(request, a.mib.view()); answer != nil {
			_, _ = a.conn.WriteTo(answer, from) // the manager asks again
		}
	}
}

// decode gives nil for what is no message of v1 or v2c.
func decode(packet []byte) (request *gosnmp.SnmpPacket) {
	// Anybody can send these bytes, and a slip in the codec must not stop the heating.
	defer func() {
		if recover() != nil {
			request = nil
		}
	}()
	request, err := new(gosnmp.GoSNMP).SnmpDecodePacket(packet)
	if err != nil || request.Version != gosnmp.Version1 && request.Version != gosnmp.Version2c {
		return nil
	}
	return request
}
