package jsonl

import (
	"bufio"
	"fmt"
	"io"

	"github.com/go-json-experiment/json"

	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// Marshal returns a value as JSON, with a map's keys in order.
func Marshal[T any](v T) ([]byte, error) { return json.Marshal(v, verbatim, json.Deterministic(true)) }

// A Writer writes a file. It fails rather than write what [Read] would refuse.
type Writer struct {
	out  *bufio.Writer
	size int
}

// NewWriter returns a Writer, which needs a Flush at the end.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriter(w)} }

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// Write writes a struct as a line.
func Write[T any](w *Writer, line T) error {
	text, err := Marshal(line)
	if err != nil {
		return err
	}
	if _, err := Parse(text); err != nil {
		return err
	}
	if w.size += len(text) + 1; w.size > textfile.MaxSize {
		return fmt.Errorf("the file would be over the limit of %d MiB", textfile.MaxSize>>20)
	}
	_, err = w.out.Write(append(text, '\n'))
	return err
}
