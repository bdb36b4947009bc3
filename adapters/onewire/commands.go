package onewire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"iogateway/adapters/onewire/internal/ownet"
	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

// toolTimeout is generous, since nothing else waits.
const toolTimeout = 2 * defaultTimeout

func scanCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "onewire LINK",
		Short:   "List the chips on a 1-Wire bus, and print config for them",
		Long:    "List the chips on a 1-Wire bus, and print config for them. No output moves.\nEach thermometer's reading is shown, so that you can tell them apart by warming one.",
		Example: "  gateway scan onewire tcp://127.0.0.1:4304\n  gateway scan onewire w1://",
		Args:    cli.Args("LINK"),
		RunE: func(cmd *cobra.Command, args []string) error {
			address, err := parseLink(args[0], ".")
			if err != nil {
				return cli.Usagef("%w", err)
			}
			return scan(cmd.Context(), &bus{link: address}, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
}

func scan(ctx context.Context, b *bus, out, progress io.Writer) error {
	w := openWire(b.link, link.Open, toolTimeout, &wire.Counts{}, nil)
	defer w.Close()
	fmt.Fprintf(progress, "Searching %s\n", b.link)
	ids, err := w.Chips(ctx)
	if err != nil {
		return err
	}
	if ids = slices.DeleteFunc(ids, func(id rom.ID) bool { return id.Family() == noiseFamily }); len(ids) == 0 {
		return errors.New("no chip answers; check the cable, the pull-up resistor and the bus adapter")
	}
	thermometers := slices.DeleteFunc(slices.Clone(ids), func(id rom.ID) bool { return !families[id.Family()].converts })
	fmt.Fprintf(progress, "Chips found: %d\n", len(ids))
	file := wire.Measured
	if len(thermometers) > 0 {
		if done, err := w.Convert(ctx, thermometers); err == nil {
			<-done
			file = wire.Converted
		}
	}

	var text strings.Builder
	fmt.Fprintf(&text, "devices:\n  bus:\n    type: onewire\n    link: %q\n    chips:\n", b.link.String())
	counts := map[string]int{}
	for _, id := range ids {
		if err := b.checkFamily(id); err != nil {
			fmt.Fprintf(&text, "      # %s: %v\n", id, err)
			continue
		}
		f := families[id.Family()]
		remark := f.model
		if f.converts {
			remark += ", " + describeReading(ctx, w, id, file)
		}
		counts[f.model]++
		fmt.Fprintf(&text, "      %s_%d: {address: %q}  # %s\n", strings.ToLower(f.model), counts[f.model], id, remark)
	}
	_, err = io.WriteString(out, text.String())
	return errors.Join(err, ctx.Err())
}

func describeReading(ctx context.Context, w wire.Wire, id rom.ID, file string) string {
	content, err := w.Read(ctx, wire.Path(id, file))
	if err == nil {
		err = families[id.Family()].checkRange(file, content)
	}
	if err == nil {
		err = new(thermometer).check(ctx, w, id, content)
	}
	if err != nil {
		return "no reading: " + strings.Join(strings.Fields(err.Error()), " ")
	}
	value, _ := feed{format: floatFormat}.decode(content) // check has read it
	return value.String() + " °C"
}

func sendCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "onewire LINK PATH [VALUE]",
		Short: "Read, list or write one path of an owserver",
		Long:  "Print a file or a directory of an owserver, past its cache. With VALUE, write the file.\nPut -- before a negative value.",
		Example: "  gateway send onewire tcp://127.0.0.1 /\n  gateway send onewire tcp://127.0.0.1 /28.551DDF030000/temperature\n" +
			"  gateway send onewire tcp://127.0.0.1 /29.066418000000/PIO.0 1",
		Args: cli.Args("LINK", "PATH..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			address, err := parseLink(args[0], ".")
			switch {
			case err != nil:
				return cli.Usagef("%w", err)
			case address.Kind == kernelBus:
				return cli.Usagef("the kernel's bus is plain files; read them in %s", address.Target)
			case len(args) > 3:
				return cli.Usagef("unexpected argument %q; quote a value that holds spaces", args[3])
			}
			server := &wire.Owserver{Open: link.Open, Address: address, Timeout: toolTimeout, Counts: &wire.Counts{}}
			defer server.Close()
			path := wire.Uncached + "/" + strings.TrimPrefix(args[1], "/")
			if len(args) == 3 {
				return server.Write(cmd.Context(), path, args[2], time.Now().Add(toolTimeout))
			}
			return show(cmd.Context(), server, path, cmd.OutOrStdout())
		},
	}
}

func show(ctx context.Context, server *wire.Owserver, path string, out io.Writer) error {
	content, err := server.Read(ctx, path)
	if errors.Is(err, ownet.IsDirectory) {
		entries, err := server.List(ctx, path)
		for _, entry := range entries {
			fmt.Fprintln(out, printable(strings.TrimPrefix(entry, wire.Uncached)))
		}
		return err
	}
	if err == nil {
		fmt.Fprintln(out, printable(string(content)))
	}
	return err
}

// printable gives binary content in hex.
func printable(content string) string {
	if strings.ContainsFunc(content, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fmt.Sprintf("% X", content)
	}
	return strings.TrimSpace(content)
}
