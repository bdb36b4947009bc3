// Command gateway bridges relay boards and sensors to MQTT and Home Assistant, and runs iDo programs.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"iogateway/adapters"
	"iogateway/internal/config"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/cli"
	"iogateway/internal/version"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	_, isUsage := errors.AsType[cli.UsageError](err)
	_, hasPlaces := errors.AsType[yamldoc.Problems](err)
	switch {
	case err == nil:
		return 0
	case isUsage:
		fmt.Fprintf(stderr, "%s: %v\nSee '%[1]s --help'.\n", cmd.CommandPath(), err)
		return 2
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(stderr, "%s: interrupted\n", cmd.CommandPath())
	case hasPlaces:
		fmt.Fprintln(stderr, err)
	case !errors.Is(err, cli.ErrReported):
		fmt.Fprintf(stderr, "%s: %v\n", cmd.CommandPath(), err)
	}
	return 1
}

func rootCommand() *cobra.Command {
	root := cli.Group(&cobra.Command{
		Use:   "gateway",
		Short: "Bridge relay boards and sensors to MQTT and Home Assistant",
		Long: `IO Gateway bridges relay boards and sensors to MQTT and Home Assistant, and runs
iDo control programs beside them. Start with 'gateway demo', which needs no hardware.`,
		Version: version.String(), SilenceUsage: true, SilenceErrors: true,
	}, demoCommand(), runCommand(), homeAssistantAppCommand(), checkCommand(), scanCommand(), simCommand(), sendCommand(), idoCommand(), restoreCommand(), healthCommand(), versionCommand())
	for _, t := range adapters.All() {
		if t.Tools != nil {
			root.AddCommand(t.Tools())
		}
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return cli.Usagef("%w", err) })
	return root
}

func loader() config.Loader { return config.Loader{Types: adapters.All(), Environ: os.Environ()} }

func configFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "config.yaml", "the config `FILE`")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml") // fails only for a flag that does not exist
	return path
}
