package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/lib/cli"
	"iogateway/internal/server/auth"
)

func healthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask a running gateway whether it is healthy",
		Long: `Ask the gateway that runs with this config and environment for /healthz, and exit
with 0 if it is healthy. It is not when a part of it hangs, or its disk takes no
writes. A lost broker or device is not ill health. No password is needed. With
http.listen off there is nobody to ask, so the check fails.`,
		Example: "  gateway health -c config.yaml",
		Args:    cli.Args(),
	}
	path := configFlag(cmd)
	ignoreDisk := cmd.Flags().Bool("ignore-disk", false, "pass although the disk takes no writes, where failing would cause a restart")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		listen, unread := loader().ConsoleListen(*path)
		route := "/healthz"
		if *ignoreDisk {
			route += "?ignore_disk"
		}
		if err := askHealth(cmd.Context(), listen, route); err != nil && unread != nil {
			return fmt.Errorf("%w; the address comes from the environment or the default, because of %s", err, unread.Error())
		} else if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), "healthy")
		return nil
	}
	return cmd
}

func askHealth(ctx context.Context, listen, route string) error {
	switch {
	case listen == "":
		return errors.New("http.listen is off, so there is nobody to ask; set it to 127.0.0.1:8080, which only this machine or container reaches, or turn the health check off")
	case strings.HasSuffix(listen, ":0"):
		return errors.New("http.listen leaves the port to the system, so the gateway cannot be found; name a port")
	}
	address := auth.Reach(listen)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+strings.Replace(address, "%", "%25", 1)+route, nil)
	if err != nil {
		return err
	}
	// A transport of its own pays no heed to HTTP_PROXY.
	response, err := (&http.Client{Transport: &http.Transport{}, Timeout: 4 * time.Second}).Do(request)
	if err != nil {
		return fmt.Errorf("no gateway answers on %s: %w", address, errors.Unwrap(err))
	}
	defer response.Body.Close()
	var answer struct{ Status, Error string }
	_ = json.NewDecoder(io.LimitReader(response.Body, 4<<10)).Decode(&answer) // anything else is judged below
	switch {
	case answer.Error != "":
		return fmt.Errorf("the gateway is not healthy: %s", answer.Error)
	case response.StatusCode != http.StatusOK || answer.Status != "ok":
		return fmt.Errorf("what answers on %s is not the gateway (%s); check http.listen", address, response.Status)
	}
	return nil
}
