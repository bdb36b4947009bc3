package web

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"runtime"
	"time"

	"iogateway/internal/version"
)

type systemView struct {
	gatewayView
	Version       string          `json:"version"`
	Platform      string          `json:"platform"`
	Host          string          `json:"host"`
	UptimeSeconds int64           `json:"uptime_seconds"`
	Memory        memoryView      `json:"memory"`
	Interfaces    []interfaceView `json:"interfaces"`
	Broker        Broker          `json:"broker"`
	EventsWaiting uint64          `json:"events_waiting"`
	EventsDropped uint64          `json:"events_dropped"`
	ConfigFile    string          `json:"config_file"`
	DataDir       string          `json:"data_dir"`
	LastReload    *Reload         `json:"last_reload"`
}

type memoryView struct {
	ResidentBytes uint64 `json:"resident_bytes,omitempty"`
	HeapBytes     uint64 `json:"heap_bytes"`
}

type interfaceView struct {
	Name      string   `json:"name"`
	Up        bool     `json:"up"`
	MAC       string   `json:"mac,omitempty"`
	Addresses []string `json:"addresses"`
}

func (c *Console) getSystem(w http.ResponseWriter, _ *http.Request) error {
	config := c.options.Config()
	view := systemView{
		gatewayView: c.viewGateway(), Version: version.String(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		UptimeSeconds: int64(time.Since(c.options.Started) / time.Second), Memory: memory(), Interfaces: interfaces(),
		Broker: c.options.Broker(), ConfigFile: config.Path, DataDir: config.DataDir, LastReload: c.options.LastReload(),
	}
	view.Broker.Since = view.Broker.Since.In(config.Zone)
	if last := view.LastReload; last != nil {
		view.LastReload = &Reload{last.Time.In(config.Zone), last.Problem}
	}
	view.Host, _ = os.Hostname()
	view.EventsWaiting, view.EventsDropped = c.store.Backlog()
	return reply(w, view)
}

// memory knows the resident size only on Linux.
func memory() memoryView {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	var size, resident uint64
	if pages, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(pages), &size, &resident)
	}
	return memoryView{ResidentBytes: resident * uint64(os.Getpagesize()), HeapBytes: stats.HeapAlloc}
}

// interfaces lists none where a sandbox hides them.
func interfaces() []interfaceView {
	views := []interfaceView{}
	all, _ := net.Interfaces()
	for _, in := range all {
		view := interfaceView{Name: in.Name, Up: in.Flags&net.FlagRunning != 0, MAC: in.HardwareAddr.String(), Addresses: []string{}}
		addresses, _ := in.Addrs()
		for _, address := range addresses {
			view.Addresses = append(view.Addresses, address.String())
		}
		views = append(views, view)
	}
	return views
}
