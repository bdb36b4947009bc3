package discovery

import "iogateway/internal/hub"

// relayKeys teach ON and OFF to the platforms that have words of their own.
type relayKeys struct {
	PayloadOpen  string `json:"payload_open,omitempty"`
	PayloadClose string `json:"payload_close,omitempty"`
	StateOpen    string `json:"state_open,omitempty"`
	StateClosed  string `json:"state_closed,omitempty"`

	PayloadUnlock string `json:"payload_unlock,omitempty"`
	PayloadLock   string `json:"payload_lock,omitempty"`
	StateUnlocked string `json:"state_unlocked,omitempty"`
	StateLocked   string `json:"state_locked,omitempty"`

	CommandTemplate string `json:"command_template,omitempty"`
	SupportVolume   *bool  `json:"support_volume_set,omitempty"`
}

func (c *component) describeRelay() {
	on, off := hub.On.String(), hub.Off.String()
	switch c.Platform {
	case "valve":
		c.PayloadOpen, c.StateOpen, c.PayloadClose, c.StateClosed = on, on, off, off
	case "lock":
		c.PayloadUnlock, c.StateUnlocked, c.PayloadLock, c.StateLocked = on, on, off, off
	case "siren":
		// The gateway times a duration, so the siren stops whatever becomes of Home Assistant.
		c.CommandTemplate = `{{ {'state': value, 'for': duration ~ 's'} | to_json if duration | default(0) else value }}`
		c.SupportVolume = new(false)
	}
}
