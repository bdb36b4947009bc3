package web

import (
	"fmt"
	"net/http"
	"time"

	"iogateway/internal/backup"
)

func (c *Console) getBackup(w http.ResponseWriter, _ *http.Request) error {
	config := c.options.Config()
	b, err := backup.New(c.options.Loader, config.Path)
	if err != nil {
		return refuse(http.StatusConflict, "%v", err)
	}
	name := fmt.Sprintf("iogateway-backup-%s.tar.gz", time.Now().In(config.Zone).Format(time.DateOnly))
	c.finishDownload(b.Write(startDownload(w, name, "application/gzip"), c.store, loginsTable))
	return nil
}

// download is an answer that may take longer than writeTimeout, as long as it moves.
type download struct{ w http.ResponseWriter }

func startDownload(w http.ResponseWriter, name, contentType string) download {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", name))
	return download{w}
}

func (d download) Write(content []byte) (int, error) {
	_ = http.NewResponseController(d.w).SetWriteDeadline(time.Now().Add(writeTimeout)) // it fails only with the connection
	return d.w.Write(content)
}

// finishDownload cuts the connection after an error, so that a part does not pass for the whole.
func (c *Console) finishDownload(err error) {
	if err != nil {
		c.log.Warn().Err(err).Msg("a download from the console has failed")
		panic(http.ErrAbortHandler)
	}
}
