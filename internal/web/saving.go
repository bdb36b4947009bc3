package web

// excerpt is text that belongs in a file.
type excerpt struct {
	File string `json:"file"`
	Text string `json:"text"`
}
