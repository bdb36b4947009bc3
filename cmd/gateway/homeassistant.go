package main

import (
	"errors"
	"io/fs"
	"net/netip"
	"os"

	"github.com/spf13/cobra"

	"iogateway/internal/app"
	"iogateway/internal/lib/cli"
	"iogateway/internal/supervisor"
)

const firstAppConfig = `# Add devices in the console, which is in Home Assistant's sidebar, or write them here.
# With no mqtt.url, the gateway uses Home Assistant's own broker.
`

func homeAssistantAppCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "homeassistant-app",
		Short: "Run the gateway as an app of Home Assistant OS",
		Long: `The entry point of the Home Assistant app. It is 'gateway run', except that it makes
the config if there is none, asks the Supervisor for the broker unless mqtt.url is
set, and lets the Supervisor's ingress into the console without a password.`,
		Args:   cli.Args(),
		Hidden: true,
	}
	path := configFlag(cmd)
	address := cmd.Flags().String("supervisor", "http://supervisor", "the Supervisor's `URL`")
	ingress := cmd.Flags().String("ingress", "172.30.32.2", "the `IP` address whose requests need no password")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		s := &supervisor.Supervisor{URL: *address, Token: os.Getenv("SUPERVISOR_TOKEN")}
		if s.Ingress, err = netip.ParseAddr(*ingress); err != nil {
			return cli.Usagef("--ingress: %q is not an IP address", *ingress)
		}
		if s.Token == "" {
			return errors.New("SUPERVISOR_TOKEN is not set, so this is not Home Assistant OS; use 'gateway run'")
		}
		if _, err := os.Lstat(*path); errors.Is(err, fs.ErrNotExist) {
			if err := os.WriteFile(*path, []byte(firstAppConfig), 0o600); err != nil {
				return err
			}
		}
		return runGateway(cmd, app.Options{ConfigPath: *path, Supervisor: s})
	}
	return cmd
}
