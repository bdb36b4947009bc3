package app

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/server/web"
)

// scanner gives the console what `gateway scan` does, by running the same commands.
type scanner struct{ *app }

func (scanner) SerialPorts() []string { return link.SerialPorts() }

func (s scanner) Types() (types []web.DeviceType) {
	for _, t := range s.Loader.Types {
		described := web.DeviceType{Name: t.Name, Summary: t.Summary, LinkKey: "link"}
		if t.Scan != nil {
			cmd := t.Scan()
			described.CanScan, described.LinkKey, described.ScanHelp = true, linkKey(cmd), cmd.Long
			cmd.Flags().VisitAll(func(flag *pflag.Flag) {
				_, usage := pflag.UnquoteUsage(flag)
				described.ScanOptions = append(described.ScanOptions, web.ScanOption{Name: flag.Name, Usage: usage, Default: flag.DefValue})
			})
		}
		types = append(types, described)
	}
	return types
}

// linkKey is the config key that says where a device is. A scan's argument is named after it: LINK, or [CHIP].
func linkKey(scan *cobra.Command) string {
	if words := strings.Fields(scan.Use); len(words) > 1 {
		return strings.ToLower(strings.Trim(words[1], "[]"))
	}
	return "link"
}

func (s scanner) Scan(ctx context.Context, request web.ScanRequest, progress io.Writer) ([]web.FoundDevice, error) {
	i := slices.IndexFunc(s.Loader.Types, func(t *driver.Type) bool { return t.Name == request.Type && t.Scan != nil })
	if i < 0 {
		return nil, fmt.Errorf("%.40q is not a type that can be scanned", request.Type)
	}
	t := s.Loader.Types[i]
	cmd := t.Scan()
	if err := s.checkUnused(t, linkKey(cmd), request.Link); err != nil {
		return nil, err
	}
	for name, value := range request.Options {
		if err := cmd.Flags().Set(name, value); err != nil {
			return nil, err
		}
	}
	args := []string{"--"}
	if request.Link != "" {
		args = append(args, request.Link)
	}
	var printed bytes.Buffer
	cmd.SetArgs(args)
	cmd.SetOut(&printed)
	cmd.SetErr(progress)
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	scanErr := cmd.ExecuteContext(ctx)
	found, err := readFound(printed.Bytes())
	if err != nil {
		return nil, err
	}
	return found, scanErr
}

// checkUnused refuses a link that the gateway works: a second master would garble its frames, or take a board's events.
func (s scanner) checkUnused(t *driver.Type, key, text string) error {
	entry, _ := json.Marshal(map[string]string{key: text}) // strings always encode, and JSON is YAML
	doc, err := yamldoc.ParseText(s.ConfigPath, string(entry), nil)
	if err != nil {
		return err
	}
	address, ok := t.Link(doc.Root())
	for _, l := range s.current.Load().Links {
		if ok && l.Address.String() == address.String() && len(l.Plans) > 0 {
			return fmt.Errorf("%s is in use by %s, and a scan would disturb it; add the device without a scan", address, l.Plans[0].ID)
		}
	}
	return nil
}
