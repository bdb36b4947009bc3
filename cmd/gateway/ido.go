package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/ido"
	"iogateway/internal/lib/cli"
	"iogateway/internal/virtual/program/box"
	"iogateway/internal/virtual/program/offline"
)

func idoCommand() *cobra.Command {
	return cli.Group(&cobra.Command{Use: "ido", Short: "Check, run and test iDo programs, with no hardware"},
		idoEvalCommand(), idoCheckCommand(), idoRunCommand(), idoTestCommand())
}

func idoCheckCommand() *cobra.Command {
	var bound []string
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Compile programs, and show each error in its line",
		Args:  cli.Args("FILE..."),
		RunE: func(cmd *cobra.Command, paths []string) (failed error) {
			for _, path := range paths {
				source, program := compileFile(path, cmd.ErrOrStderr())
				if program == nil {
					failed = cli.ErrReported
					continue
				}
				for _, warning := range program.Warnings(append(box.Names(), bound...)) {
					fmt.Fprintln(cmd.ErrOrStderr(), source.Show(warning))
				}
				fmt.Fprintf(cmd.OutOrStdout(), "%s: OK, %s\n", path, counted(program.Steps(), "step"))
			}
			return failed
		},
	}
	cmd.Flags().StringSliceVar(&bound, "bound", nil, "`NAMES` that the config binds under variables, so that reading them draws no warning")
	return cmd
}

func idoTestCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "test FILE...",
		Short: "Play scenario files against their programs, on a virtual clock",
		Args:  cli.Args("FILE..."),
		RunE: func(cmd *cobra.Command, paths []string) (failed error) {
			for _, path := range paths {
				if err := playScenario(path, cmd.OutOrStdout()); err != nil {
					fmt.Fprintln(cmd.ErrOrStderr(), err)
					fmt.Fprintln(cmd.OutOrStdout(), "FAIL", path)
					failed = cli.ErrReported
				}
			}
			return failed
		},
	}
}

func playScenario(path string, out io.Writer) error {
	if strings.EqualFold(filepath.Ext(path), ".ido") {
		return fmt.Errorf("%s: this is a program; name a scenario, which is a YAML file with `program_file` and `steps`", path)
	}
	s, err := offline.Load(path)
	if err != nil {
		return err
	}
	report := s.Run()
	if report.Failures != nil {
		return report.Failures
	}
	fmt.Fprintf(out, "ok   %s: %s, %s, %v of virtual time\n", path, counted(report.Steps, "step"), counted(report.Cycles, "cycle"), report.Elapsed)
	return nil
}

// compileFile prints what is wrong, and then returns no program.
func compileFile(path string, stderr io.Writer) (box.Source, *ido.Program) {
	source, err := box.ReadFile(path)
	if err != nil {
		fmt.Fprintln(stderr, err)
		return source, nil
	}
	return source, compileSource(source, stderr)
}

func compileSource(source box.Source, stderr io.Writer) *ido.Program {
	program, err := ido.Compile(source.Text)
	faults, _ := errors.AsType[ido.Errors](err)
	for _, fault := range faults {
		fmt.Fprintln(stderr, source.Show(fault))
	}
	return program
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
