package sysctl8

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
	"github.com/nbsysctl/nbsysctl/internal/treecmd"
	"github.com/nbsysctl/nbsysctl/mibinfo/conf"
)

// An Input is a file of -f.
type Input struct {
	*conf.File

	// Restores says that --undo wrote it, so that its values have to be kept exactly.
	Restores bool

	strict bool // it is as atBoot returns it
}

func filesOf(inputs []Input) (files []*conf.File) {
	for _, in := range inputs {
		files = append(files, in.File)
	}
	return files
}

// Changes tells whether any line of the files or, without files, any operand
// would change a kernel.
func Changes(inputs []Input, operands []string) bool {
	changes := func(line conf.Line) bool {
		if line.Kind != conf.Command {
			return line.Kind != conf.Query
		}
		cmd, _ := treecmd.Parse(line.Value) // a bad one has its verb too
		return cmd.Verb != treecmd.Show
	}
	if len(inputs) == 0 {
		return slices.ContainsFunc(operands, func(operand string) bool { return changes(conf.ParseOperand(operand)) })
	}
	return slices.ContainsFunc(inputs, func(in Input) bool { return slices.ContainsFunc(in.Lines, changes) })
}

// undoHeading starts every file of --undo.
const undoHeading = "# The old values. Restore them with "

// UndoText returns the text of an undo file, which may be nil.
func UndoText(program string, undo *conf.File) string {
	text := undoHeading + program + " -f.\n"
	if undo != nil {
		text += undo.String()
	}
	return text
}

// ReadInput reads a file, and gives it a name. With strict, it is read as at boot.
func ReadInput(r io.Reader, name string, strict bool) (in Input, err error) {
	read := textfile.Read
	if strict {
		read = textfile.ReadRaw
	}
	text, err := read(r)
	switch in.strict = strict; {
	case err != nil:
		return in, fmt.Errorf("%s: %w", name, err)
	case strict:
		in.File, err = atBoot(text, name)
	default:
		in.File, err = conf.Parse(bytes.NewReader(text), name)
		in.Restores = bytes.HasPrefix(text, []byte(undoHeading))
	}
	return in, err
}
