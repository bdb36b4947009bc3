package app

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
)

// reloadResult is how the last reload went.
type reloadResult struct {
	Time    time.Time
	Problem string // why the file is not, or not wholly, in force
}

func (a *app) reloadOnChange(ctx context.Context) {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-a.Hangup:
			_ = a.reload() // it is logged
		case <-poll.C:
			a.reloading.Lock()
			changed := a.watched.poll()
			a.reloading.Unlock()
			if changed {
				_ = a.reload()
			}
		}
	}
}

// load reads the config, and notes which files to watch from now on.
func (a *app) load() (*config.Config, error) {
	// Stat comes before the read, so that the next poll notices a save in between.
	before := statFiles(append(a.watched.paths(), a.ConfigPath))
	c, err := a.Loader.Load(a.ConfigPath)
	a.watched.reset(append(c.Files, a.ConfigPath), before)
	return c, err
}

// reload puts the file into force, or changes nothing and says why. It is safe for concurrent use.
func (a *app) reload() error {
	a.reloading.Lock()
	defer a.reloading.Unlock()
	c, err := a.load()
	if err == nil {
		err = c.MayReplace(a.current.Load())
	}
	if err != nil {
		problems, _ := errors.AsType[yamldoc.Problems](err)
		for _, problem := range problems {
			a.log.Error().Err(problem).Msg("the config is not reloaded, and the gateway runs on as it was")
		}
		a.reportReload(err.Error())
		return err
	}
	a.log.Apply(c.Log)
	a.logWarnings(c)
	limitGarbage(len(c.Catalog))
	a.core.Apply(c)
	a.current.Store(c)
	var problem string
	if keys := needRestart(a.first, c); len(keys) > 0 {
		problem = fmt.Sprintf("the change to %s needs a restart", strings.Join(keys, ", "))
		a.log.Warn().Msg(problem)
	}
	a.log.Info().Int("devices", len(c.Catalog)).Msg("reloaded")
	a.reportReload(problem)
	return nil
}

func (a *app) reportReload(problem string) {
	const longest = 2000
	if len(problem) > longest {
		problem = strings.ToValidUTF8(problem[:longest], "") + "…"
	}
	a.lastReload.Store(&reloadResult{Time: time.Now(), Problem: problem})
	a.bridge.ShowConfigProblem(problem)
}

func (a *app) logWarnings(c *config.Config) {
	for _, warning := range c.Warnings {
		a.log.Warn().Msg(warning.Error())
	}
}

func needRestart(running, saved *config.Config) (keys []string) {
	was, now := running.MQTT, saved.MQTT
	for _, key := range []struct {
		name    string
		changed bool
	}{
		{"name", running.Name != saved.Name},
		{"data_dir", running.DataDir != saved.DataDir},
		{"mqtt.url", !reflect.DeepEqual(was.URL, now.URL)},
		{"mqtt.username", was.Username != now.Username},
		{"mqtt.password", was.Password != now.Password},
		{"mqtt.base_topic", was.BaseTopic != now.BaseTopic && running.Name == saved.Name},
		{"mqtt.version", was.Version != now.Version},
		{"mqtt.client_id", was.ClientID != now.ClientID && running.Name == saved.Name},
		{"mqtt.retained_commands", was.RefuseRetained != now.RefuseRetained},
		{"mqtt.tls", was.TLSFiles != now.TLSFiles},
		{"broker", running.Broker != saved.Broker && now.URL == nil},
		{"homeassistant", running.HomeAssistant != saved.HomeAssistant},
		{"http", running.HTTP.Listen != saved.HTTP.Listen || running.HTTP.Password != saved.HTTP.Password},
		{"snmp", running.SNMP != saved.SNMP},
		{"history", running.History != saved.History},
		{"log.format", running.Log.JSON != saved.Log.JSON},
	} {
		if key.changed {
			keys = append(keys, key.name)
		}
	}
	return keys
}
