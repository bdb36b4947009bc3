package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	longestScan = 10 * time.Minute
	maxProgress = 32 << 10 // past it, the oldest text goes
)

// Scanner finds devices of any type.
type Scanner interface {
	Types() []DeviceType
	SerialPorts() []string
	// Scan may have found devices even when it fails or is stopped.
	Scan(ctx context.Context, request ScanRequest, progress io.Writer) ([]FoundDevice, error)
}

// DeviceType is a family of wired devices.
type DeviceType struct {
	Name        string       `json:"name"`
	Summary     string       `json:"summary"`
	LinkKey     string       `json:"link_key"` // the config key that says where a device is
	CanScan     bool         `json:"can_scan"`
	ScanHelp    string       `json:"scan_help,omitempty"`
	ScanOptions []ScanOption `json:"scan_options,omitempty"`
}

// ScanOption is a flag of `gateway scan`.
type ScanOption struct {
	Name    string `json:"name"`
	Usage   string `json:"usage"`
	Default string `json:"default"`
}

// ScanRequest says where to look, and for what.
type ScanRequest struct {
	Type    string            `json:"type"`
	Link    string            `json:"link"`
	Options map[string]string `json:"options"`
}

// FoundDevice is an entry for the config's `devices`.
type FoundDevice struct {
	ID     string     `json:"id"`
	Remark string     `json:"remark,omitempty"`
	Keys   []FoundKey `json:"keys"`
}

// FoundKey is one value of a FoundDevice, with a path that starts below the device.
type FoundKey struct {
	Change
	Remark string `json:"remark,omitempty"`
}

type scanView struct {
	Running  bool          `json:"running"`
	Progress string        `json:"progress"`
	Found    []FoundDevice `json:"found,omitempty"`
	Problem  string        `json:"problem,omitempty"`
}

// scans runs one scan at a time, and remembers the last. Pages ask how far it is, so it holds no connection.
type scans struct {
	mu      sync.Mutex
	latest  scanView
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func (s *scans) start(scanner Scanner, request ScanRequest) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest.Running {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), longestScan)
	s.latest, s.cancel = scanView{Running: true}, cancel
	s.running.Go(func() {
		defer cancel()
		found, err := scanner.Scan(ctx, request, s)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.latest.Running, s.latest.Found = false, found
		if err != nil && ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			s.latest.Problem = "the scan was stopped"
		} else if err != nil {
			s.latest.Problem = err.Error()
		}
	})
	return true
}

// Write takes the progress.
func (s *scans) Write(text []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := s.latest.Progress + string(text)
	s.latest.Progress = all[max(len(all)-maxProgress, 0):]
	return len(text), nil
}

func (s *scans) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancel != nil {
		s.cancel()
	}
}

func (s *scans) view() scanView {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.latest
}

func (c *Console) getTypes(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, c.options.Scanner.Types())
}

func (c *Console) getSerialPorts(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, append([]string{}, c.options.Scanner.SerialPorts()...))
}

func (c *Console) startScan(w http.ResponseWriter, r *http.Request) error {
	request, err := readJSON[ScanRequest](w, r, maxForm)
	if err != nil {
		return err
	}
	if err := c.editor.Allowed(); err != nil {
		return err
	}
	request.Link = strings.TrimSpace(request.Link)
	if !c.scans.start(c.options.Scanner, request) {
		return refuse(http.StatusConflict, "another scan is under way; wait for it, or stop it")
	}
	return replyWith(w, http.StatusAccepted, c.scans.view())
}

func (c *Console) getScan(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, c.scans.view())
}

func (c *Console) stopScan(w http.ResponseWriter, r *http.Request) error {
	c.scans.stop()
	return c.getScan(w, r)
}
