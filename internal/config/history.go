package config

// readHistory takes `history: false` for `history: {enabled: false}`.
func (r *reader) readHistory() {
	if r.root.IsSection("history") {
		r.History = r.root.Section("history").Bool("enabled", true)
	} else {
		r.History = r.root.Bool("history", true)
	}
}
