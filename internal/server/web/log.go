package web

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
)

func (c *Console) getLog(w http.ResponseWriter, r *http.Request) error {
	after, err := strconv.ParseUint(cmp.Or(r.URL.Query().Get("after"), "0"), 10, 63)
	if err != nil {
		return refuse(http.StatusBadRequest, "after is not a whole number; send the count of an earlier answer")
	}
	lines, count := c.options.RecentLog(int64(after))
	return reply(w, struct {
		Lines []json.RawMessage `json:"lines"`
		Count int64             `json:"count"`
	}{lines, count})
}
