package web

import (
	"net/http"
	"strconv"
)

// postRestart answers first, since the restart closes the connection.
func (c *Console) postRestart(w http.ResponseWriter, _ *http.Request) error {
	if err := c.editor.Allowed(); err != nil {
		return err
	}
	if _, err := c.options.Loader.Load(c.options.Config().Path); err != nil {
		return refuse(http.StatusUnprocessableEntity, "the gateway would not start again with this config: %.2000s", err.Error())
	}
	const answer = `{"ok":true}` + "\n"
	w.Header().Set("Content-Length", strconv.Itoa(len(answer)))
	send(w, http.StatusAccepted, "application/json", []byte(answer))
	_ = http.NewResponseController(w).Flush() // the restart is wanted even if the client has gone
	c.options.Restart()
	return nil
}
