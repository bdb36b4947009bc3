// Package ammi drives DKE controllers that speak AMMI 3: outputs, PWM, ADC
// channels and an encoder, over TCP, UDP or a serial line that several may share.
package ammi

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"iogateway/adapters/ammi/internal/simulator"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "ammi", Summary: "AMMI controllers with an IOPE module",
		Link:      links.ReadLink,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: 2000,
		Demo: demo, Send: sendCommand, Scan: scanCommand,
	}
}

var links = driver.LinkRules{Example: "tcp://192.168.1.70:2000", Baud: 9600, BaudChoice: true, UDP: true}

const (
	defaultPoll    = 2 * time.Second
	defaultTimeout = time.Second

	countPoint = "encoder_count"
	resetPoint = "encoder_reset"
)

// bus is the settings of a link.
type bus struct {
	link   link.Address
	boards []settings
}

// settings is one IOPE module in the config.
type settings struct {
	target
	driver.Timing
	id         string
	optimistic bool
	gauges     []gauge
	setUp      []frame // what the config asks for whenever the board comes online
}

// gauge is a number that is read with a request of its own.
type gauge struct {
	point   string
	query   frame
	enable  []frame // makes it readable
	pwm     bool
	channel int
	period  int // of a PWM; -1 keeps the board's
}

func (b *bus) Add(e *driver.Entry) {
	s := settings{
		id:         e.ID,
		target:     target{address: byte(e.Int("address", 1, 0, 255)), module: byte(e.Int("iope", 0, 1, 255))},
		Timing:     e.Timing(driver.Timing{Poll: defaultPoll, Timeout: defaultTimeout}),
		optimistic: e.Bool("optimistic", false),
	}
	if i := slices.IndexFunc(b.boards, func(other settings) bool { return other.overlaps(s.target) }); i >= 0 {
		e.Errorf("address", "belongs to %s on the same link; give each board its own, or each module its own `iope`", b.boards[i].id)
	}
	plan := hub.Plan{Description: hub.Description{ID: e.ID, Unit: fmt.Sprint(s.address, ".", s.module), Manufacturer: "DKE", Model: "PAC with IOPE"}}
	for n := range channels {
		plan.Points = append(plan.Points, hub.Point{
			ID: outputPoint(n), Name: "Output " + strconv.Itoa(n), Kind: hub.Binary, Writable: true, Optimistic: s.optimistic,
		})
	}
	points := e.Section.Section("points")
	s.readPWM(points, &plan)
	s.readADC(points, &plan)
	s.readEncoder(points, e.Section.Section("encoder"), &plan)
	b.boards = append(b.boards, s)
	e.Declare(plan, e.Section)
}

func (s *settings) readPWM(points *yamldoc.Section, plan *hub.Plan) {
	for n := range channels {
		id := "pwm" + strconv.Itoa(n)
		if !points.Has(id) {
			continue
		}
		period := points.Section(id).Int("period", -1, 0, 255)
		s.gauges = append(s.gauges, gauge{point: id, query: s.pwm(n, report), pwm: true, channel: n, period: period})
		plan.Drives = append(plan.Drives, hub.Drive{Point: outputPoint(n), On: true, By: id})
		plan.Points = append(plan.Points, hub.Point{
			ID: id, Name: "PWM " + strconv.Itoa(n), Kind: hub.Number, Writable: true, Max: 255, Step: 1, Optimistic: s.optimistic,
		})
	}
}

func (s *settings) readADC(points *yamldoc.Section, plan *hub.Plan) {
	for n := range channels {
		if id := "adc" + strconv.Itoa(n); points.Has(id) {
			s.addSensor(points, plan, "ADC "+strconv.Itoa(n), gauge{point: id, query: s.adc(n, adcValue), enable: []frame{s.adc(n, turnOn)}})
		}
	}
}

func (s *settings) readEncoder(points, limits *yamldoc.Section, plan *hub.Plan) {
	for _, p := range []struct {
		id, name string
		query    byte
	}{
		{countPoint, "Encoder count", encoderCount},
		{"encoder_cycle", "Encoder cycle", encoderCycle},
		{"encoder_direction", "Encoder direction", encoderDirection},
	} {
		if points.Has(p.id) {
			s.addSensor(points, plan, p.name, gauge{point: p.id, query: s.encoder(p.query)})
		}
	}
	if points.Has(countPoint) || points.Has(resetPoint) {
		plan.Points = append(plan.Points, hub.Point{ID: resetPoint, Name: "Reset encoder", Kind: hub.Action, Writable: true, Category: hub.Setting})
	}

	shortest, longest := limits.Int("min_cycle", -1, 0, 255), limits.Int("max_cycle", -1, 0, 65535)
	if shortest >= 0 {
		s.setUp = append(s.setUp, s.encoder(encoderMinimum, byte(shortest)))
	}
	if longest >= 0 {
		s.setUp = append(s.setUp, s.encoder(encoderMaximum, byte(longest>>8), byte(longest)))
		if longest < shortest {
			limits.Errorf("max_cycle", "is below min_cycle, so no cycle would count; swap them")
		}
	}
	if resolution := limits.Int("resolution", -1, 0, 255); resolution >= 0 {
		s.setUp = append(s.setUp, s.encoder(encoderResolution, byte(resolution)))
	}
}

func (s *settings) addSensor(points *yamldoc.Section, plan *hub.Plan, name string, g gauge) {
	if s.optimistic {
		points.Errorf(g.point, "cannot be read from a board that answers nothing; remove it, or `optimistic`")
	}
	s.gauges, s.setUp = append(s.gauges, g), append(s.setUp, g.enable...)
	plan.Points = append(plan.Points, hub.Point{ID: g.point, Name: name, Kind: hub.Number})
}

func outputPoint(n int) string { return "out" + strconv.Itoa(n) }
