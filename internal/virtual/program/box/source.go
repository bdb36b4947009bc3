package box

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// Source is the text of a program and where it stands.
type Source struct {
	Text string
	// File is the program's own file or, if Inline, the YAML file that holds it from Line on.
	File   string
	Inline bool
	Line   int
}

// ReadFile reads a program's own file. The error names the file.
func ReadFile(path string) (Source, error) {
	text, err := textfile.Read(path, ido.MaxSize)
	if bad, ok := errors.AsType[*textfile.EncodingError](err); ok {
		return Source{}, fmt.Errorf("%s:%d:1: %w", path, bad.Line, err)
	} else if err != nil {
		return Source{}, fmt.Errorf("%s: %w", path, err)
	}
	return Source{Text: text, File: path, Line: 1}, nil
}

// ReadProgram compiles what `program` or `program_file` gives. After a mistake, which it reports, the
// program is nil. prefix is the path of the section's keys, such as "ido.heating.".
func ReadProgram(s *yamldoc.Section, prefix string) (Source, *ido.Program) {
	source := Source{Text: s.String("program", ""), Inline: true}
	source.File, source.Line = s.Place("program")
	switch path := s.WatchedPath("program_file"); {
	case path != "" && source.Text != "":
		s.Errorf("program_file", "stands beside `program`; keep one of them")
		return source, nil
	case path != "":
		var err error
		if text, ok := s.Unsaved(path); ok {
			source = Source{Text: text, File: path, Line: 1}
		} else if source, err = ReadFile(path); err != nil {
			s.Errorf("program_file", "cannot read %v", err)
			return source, nil
		}
	case strings.HasSuffix(source.Text, ".ido") && !strings.ContainsAny(source.Text, "(=\n"):
		s.Errorf("program", "takes the program's text; for a file, write `program_file: %s`", source.Text)
		return source, nil
	case source.Text == "":
		s.Errorf("", "has no program; write `program_file: NAME.ido`, or the text under `program: |`")
		return source, nil
	}
	program, err := ido.Compile(source.Text)
	faults, _ := errors.AsType[ido.Errors](err)
	source.Report(s, prefix, faults)
	return source, program
}

// Report turns errors into mistakes of the section that gave the source. Those of an inline program get their own line.
func (s Source) Report(section *yamldoc.Section, prefix string, faults ido.Errors) {
	for _, fault := range faults {
		if s.Inline && s.Line > 0 {
			section.Report(yamldoc.Problem{File: s.File, Line: s.Line + fault.Line - 1, Key: prefix + s.Key(), Message: fault.Error()})
		} else {
			section.Errorf(s.Key(), "%s", s.Describe(fault))
		}
	}
}

// Key is the YAML key that gave the source.
func (s Source) Key() string {
	if s.Inline {
		return "program"
	}
	return "program_file"
}

// Describe puts the place in front of an error, for a message that already names the YAML key.
func (s Source) Describe(fault *ido.Error) string {
	if s.Inline {
		return fault.Error()
	}
	return s.File + ":" + fault.Error()
}

// Show is FILE:LINE:COL: message, and below that the line with a caret.
func (s Source) Show(fault *ido.Error) string {
	const context = 60 // characters on either side, for programs written on one long line
	var line []rune
	if lines := strings.SplitN(s.Text, "\n", fault.Line+1); fault.Line <= len(lines) {
		line = []rune(lines[fault.Line-1])
	}
	at := min(fault.Column-1, len(line))
	from, to := 0, len(line)
	if len(line) > 3*context {
		from, to = max(0, at-context), min(to, at+context)
	}
	indent := strings.Map(func(r rune) rune {
		if r == '\t' {
			return r
		}
		return ' '
	}, string(line[from:at]))
	shown := strings.Map(func(r rune) rune {
		if r != '\t' && unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, string(line[from:to]))
	return fmt.Sprintf("%s:%v\n%s\n%s^", s.File, fault, shown, indent)
}
