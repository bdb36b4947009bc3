package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"iogateway/adapters"
	"iogateway/internal/app"
	"iogateway/internal/driver"
	"iogateway/internal/lib/cli"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Try the gateway with no hardware and no broker",
		Long: `Run the real gateway with its embedded broker and a simulated device of every type,
and print what to try. It listens on this machine only, and leaves nothing behind.
The environment overrides any key: IOGATEWAY_MQTT__URL uses a broker of your own.`,
		Args: cli.Args(),
		RunE: runDemo,
	}
}

func runDemo(cmd *cobra.Command, _ []string) error {
	// Closing the terminal, or a pipe, must not skip the cleaning up.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
	defer stop()
	signal.Ignore(syscall.SIGPIPE)
	dir, err := os.MkdirTemp("", "iogateway-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	var parts []driver.Demo
	for _, start := range demoStarters() {
		part, err := start(dir)
		if err != nil {
			return err
		}
		if part.Stop != nil {
			defer part.Stop()
		}
		parts = append(parts, part)
	}
	path := filepath.Join(dir, "config.yaml")
	if err := os.WriteFile(path, []byte(demoConfig(parts)), 0o600); err != nil {
		return err
	}
	demoLoader := loader()
	demoLoader.Defaults = fmt.Sprintf("name: demo\nbroker: {listen: %q}\nhttp: {listen: %q}\nlog: {level: warn}\n", usualOrFree(1883), usualOrFree(8080))
	return app.Run(ctx, app.Options{
		ConfigPath: path, Loader: demoLoader, Stderr: cmd.ErrOrStderr(),
		Ready: func(at app.Addresses) { printSuggestions(cmd.OutOrStdout(), at, path, parts) },
	})
}

func demoStarters() (starters []func(dir string) (driver.Demo, error)) {
	for _, t := range adapters.All() {
		if t.Demo != nil {
			starters = append(starters, t.Demo)
		}
	}
	return append(starters, thermostatDemo, idoDemo)
}

func demoConfig(parts []driver.Demo) string {
	var text strings.Builder
	text.WriteString("devices:\n")
	for _, part := range parts {
		for line := range strings.Lines(part.Devices) {
			text.WriteString("  " + line)
		}
	}
	for _, part := range parts {
		if part.Extra != "" {
			text.WriteString("\n" + part.Extra)
		}
	}
	return text.String()
}

// usualOrFree gives the usual port when it is free, and otherwise port 0, which leaves the choice to the system.
func usualOrFree(port int) string {
	address := fmt.Sprint("127.0.0.1:", port)
	probe, err := net.Listen("tcp", address)
	if err != nil {
		return "127.0.0.1:0"
	}
	probe.Close()
	return address
}

func printSuggestions(out io.Writer, at app.Addresses, configPath string, parts []driver.Demo) {
	broker := fmt.Sprintf("-h %s -p %s", at.Broker.Hostname(), at.Broker.Port())
	var text strings.Builder
	fmt.Fprintf(&text, "IO Gateway is running with simulated devices. Ctrl-C stops it.\n\n  Broker   %s\n", at.Broker)
	if at.Console != "" {
		fmt.Fprintf(&text, "  Console  http://%s/\n", at.Console)
	}
	fmt.Fprintf(&text, "  Config   %s (saving it reloads)\n\nPaste these into another terminal (they come with mosquitto-clients):\n", configPath)
	fmt.Fprintf(&text, "\n  # Watch everything. This keeps running, so give it a terminal of its own\n  mosquitto_sub %s -v -t %s\n", broker, shellWord(at.BaseTopic+"/#"))
	for _, part := range parts {
		for _, try := range part.Try {
			fmt.Fprintf(&text, "\n  # %s\n  mosquitto_pub %s -t %s -m %s\n", try.Does, broker, shellWord(at.BaseTopic+"/"+try.Point+"/set"), shellWord(try.Payload))
		}
	}
	fmt.Fprintln(out, text.String())
}

func shellWord(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/_-."
	if word != "" && strings.Trim(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
