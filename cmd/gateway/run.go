package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"iogateway/internal/app"
	"iogateway/internal/lib/cli"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway",
		Long: `Run the gateway until SIGTERM or Ctrl-C. Saving the config or a program file, or
SIGHUP, reloads it. The environment overrides any key: IOGATEWAY_MQTT__URL.`,
		Example: "  gateway run -c config.yaml",
		Args:    cli.Args(),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return runGateway(cmd, app.Options{ConfigPath: *path})
	}
	return cmd
}

// runGateway completes the options with the process's signals, environment and log.
func runGateway(cmd *cobra.Command, o app.Options) error {
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	defer signal.Stop(hangup)
	// Relays must not be left on because whoever reads the log has gone.
	signal.Ignore(syscall.SIGPIPE)
	o.Loader, o.Stderr, o.Hangup = loader(), cmd.ErrOrStderr(), hangup
	return app.Run(cmd.Context(), o)
}
