package web

// Change is one edit of the config. With nothing but a path, it removes the key and all below it.
type Change struct {
	Path   []string `json:"path"`
	Value  string   `json:"value,omitempty"`
	List   []string `json:"list,omitempty"`
	Rename string   `json:"rename,omitempty"`
}

func (c *Console) checkEditable() error { return nil }
