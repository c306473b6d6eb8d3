package vm

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// receiveAll takes the guest's files, and its word on the changes that it keeps.
func (o *outputs) receiveAll(m *machine) error {
	defer o.closeRoot()
	stream := &fileStream{machine: m}
	for {
		header, err := wire.ReadFileHeader(stream)
		if err == io.EOF {
			return o.reportLeft(stream.report)
		} else if err != nil {
			return err
		}
		dir, name, err := o.destination(header)
		if err != nil {
			return err
		}
		content := &exactReader{stream, header.Size}
		_ = o.turn.Lock() // a read-only cache has none, which is no reason to lose the file
		failure := o.write(dir, name, header, content)
		_ = o.turn.Unlock()
		if _, err := io.Copy(io.Discard, content); err != nil {
			return err
		}
		if failure != nil {
			o.failures = append(o.failures, fmt.Errorf("cannot copy %s back: %w", printable(filepath.Join(dir, name)), failure))
		} else if !header.Mode.IsDir() {
			o.arrived++
		}
	}
}

// failure names the first files that could not be written. A full disk may fail thousands.
func (o *outputs) failure() error {
	const named = 10
	if more := len(o.failures) - named; more > 0 {
		return fmt.Errorf("%w\nand %d more", errors.Join(o.failures[:named]...), more)
	}
	return errors.Join(o.failures...)
}

func (o *outputs) reportLeft(payload []byte) error {
	var count int64
	first, err := wire.Scan(payload, &count)
	others := ""
	if count > 1 {
		others = fmt.Sprintf(" and %d more", count-1)
	}
	if count > 0 {
		fmt.Fprintf(o.log, "nbvm: changed in the guest and not copied back: %s%s (--output brings regular files back)\n", printable(string(first)), others)
	}
	return err
}

// destination returns the directory that a file must stay within, and its name there.
func (o *outputs) destination(h wire.FileHeader) (dir, name string, err error) {
	if h.Output < 0 || h.Output >= int64(len(o.paths)) {
		return "", "", fmt.Errorf("the guest sent a file for output %d, and %d outputs were asked for", h.Output, len(o.paths))
	}
	switch path := o.paths[h.Output]; {
	case h.Name == "" && (h.Mode.IsDir() || !strings.HasSuffix(path, "/")):
		path = filepath.Clean(path)
		return filepath.Dir(path), filepath.Base(path), nil
	case filepath.IsLocal(h.Name) && h.Name == filepath.Clean(h.Name) && h.Name != ".":
		return path, h.Name, nil
	default:
		return "", "", fmt.Errorf("the guest sent %q for %s, which was not asked for", h.Name, path)
	}
}

// A fileStream reads the Files messages, up to the report that follows them.
type fileStream struct {
	machine *machine
	pending []byte
	report  []byte
	err     error
}

func (s *fileStream) Read(b []byte) (int, error) {
	for len(s.pending) == 0 && s.err == nil {
		switch kind, payload, err := s.machine.receiveLate(); {
		case err != nil:
			s.err = err
		case kind == wire.Files:
			s.pending = payload
		case kind == wire.Done:
			s.report, s.err = payload, io.EOF
		default:
			s.err = unexpected(kind)
		}
	}
	if len(s.pending) == 0 {
		return 0, s.err
	}
	n := copy(b, s.pending)
	s.pending = s.pending[n:]
	return n, nil
}

// An exactReader is an [io.LimitedReader] for which an early end is an error.
type exactReader struct {
	r    io.Reader
	left int64
}

func (e *exactReader) Read(b []byte) (int, error) {
	if e.left == 0 {
		return 0, io.EOF
	}
	n, err := e.r.Read(b[:min(int64(len(b)), e.left)])
	if e.left -= int64(n); err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
