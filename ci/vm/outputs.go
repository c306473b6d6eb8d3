package vm

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
	"github.com/nbsysctl/nbsysctl/internal/atomicfile"
)

// checkOutput finds out before the boot why an output could not be written.
func checkOutput(output string) error {
	name := realPath(output)
	if dir := hidingMount(name); dir == "/proc" || dir == "/kern" {
		return fmt.Errorf("the guest has its own %s", dir)
	}
	dir := name
	info, err := os.Stat(dir)
	for errors.Is(err, fs.ErrNotExist) {
		dir = filepath.Dir(dir)
		info, err = os.Stat(dir)
	}
	switch {
	case err != nil:
		return errors.Unwrap(err)
	case info.IsDir():
	case strings.HasSuffix(output, "/"):
		return errors.New("it is not a directory")
	case !info.Mode().IsRegular():
		return errors.New("it is neither a regular file nor a directory")
	case hostfile.Stat(name).Owner != os.Geteuid() && !opensForWriting(name):
		return errors.New("it belongs to another user, and is not writable") // a new file could not keep that owner
	default:
		dir = filepath.Dir(dir) // a rename replaces the file
	}
	if err := hostfile.Writable(dir); err != nil {
		return fmt.Errorf("cannot write to %s: %w", dir, err)
	}
	return nil
}

func opensForWriting(name string) bool {
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	f.Close() // harmless if nil
	return err == nil
}

// outputs writes the files that come back. The guest is not trusted: it can
// pick one of the paths, and a name within it.
type outputs struct {
	paths   []string                  // without links; those known to be directories end in a slash
	sources map[string]hostfile.Stamp // of the files that were copied in
	since   time.Time                 // the start of the run
	log     io.Writer
	failure error // of the files that could not be written, which does not stop the rest

	replaced map[hostfile.ID]hostfile.Stamp // as they were before we took a name from them
}

// receiveAll takes the guest's files, and its word on the changes that it keeps.
func (o *outputs) receiveAll(m *machine) error {
	for {
		kind, payload, err := m.receiveLate()
		switch {
		case err != nil:
			return err
		case kind == wire.Done:
			return o.reportLeft(payload)
		case kind != wire.File:
			return unexpected(kind)
		}
		header, err := wire.DecodeFileHeader(payload)
		if err != nil {
			return err
		}
		dir, name, err := o.destination(header)
		if err != nil {
			return err
		}
		content := &fileReader{machine: m, left: header.Size}
		failure := o.write(dir, name, header, content)
		if _, err := io.Copy(io.Discard, content); err != nil {
			return err
		}
		if failure != nil {
			o.failure = errors.Join(o.failure, fmt.Errorf("cannot copy %s back: %w", printable(filepath.Join(dir, name)), failure))
		}
	}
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
	if h.Output < 0 || h.Output >= int64(len(o.paths)) || h.Size < 0 {
		return "", "", fmt.Errorf("the guest sent %d bytes for output %d, and %d outputs were asked for", h.Size, h.Output, len(o.paths))
	}
	switch path := o.paths[h.Output]; {
	case h.Name == "" && !strings.HasSuffix(path, "/"):
		return filepath.Dir(path), filepath.Base(path), nil
	case filepath.IsLocal(h.Name) && h.Name == filepath.Clean(h.Name) && h.Name != ".":
		return path, h.Name, nil
	default:
		return "", "", fmt.Errorf("the guest sent %q for %s, which was not asked for", h.Name, path)
	}
}

// errKeep abandons a write, and keeps the host's file.
var errKeep = errors.New("the file is kept")

// write replaces a file in one step. It leaves alone one that has this content
// already. Where the host's own change would be lost, it writes beside the file.
func (o *outputs) write(dir, name string, h wire.FileHeader, content io.Reader) error {
	old, err := prepareWithin(dir, name)
	if err != nil {
		return err
	}
	file, perm := filepath.Join(dir, name), fs.FileMode(h.Perm)&fs.ModePerm|0o600
	if old != nil && !old.Mode().IsRegular() {
		return o.writeBeside(file, "is not a regular file on the host", perm, content)
	}
	fill := func(temp *os.File) error {
		sum := sha256.New()
		if _, err := io.Copy(io.MultiWriter(temp, sum), content); err != nil {
			return err
		}
		now := o.stamp(file)
		if now.Size == h.Size && fileSum(file) == hex.EncodeToString(sum.Sum(nil)) {
			return errKeep
		}
		if !o.changedHere(file, now) {
			if o.replaced == nil {
				o.replaced = map[hostfile.ID]hostfile.Stamp{}
			}
			o.replaced[now.ID] = now
			return nil
		}
		if err := o.writeBeside(file, "changed on the host too", perm, io.NewSectionReader(temp, 0, h.Size)); err != nil {
			return err
		}
		return errKeep
	}
	var g tempGuard
	defer g.release()
	if h.Size > wire.MaxPayload { // a smaller file is written before a guard could start
		fill = g.around(fill)
	}
	if err := atomicfile.Replace(file, perm, fill); !errors.Is(err, errKeep) {
		return err
	}
	return nil
}

// stamp returns a file's stamp, but for our own doing: replacing one name of a
// hard link moves the time of change of its other names.
func (o *outputs) stamp(file string) hostfile.Stamp {
	now := hostfile.Stat(file).Stamp
	if before, ok := o.replaced[now.ID]; ok && before.Size == now.Size && before.Modified == now.Modified {
		return before
	}
	return now
}

// changedHere reports whether the host has a version of the file that is newer than the run.
func (o *outputs) changedHere(file string, now hostfile.Stamp) bool {
	switch then, copied := o.sources[file]; {
	case now == hostfile.Stamp{}:
		return false
	case copied:
		return now != then
	}
	return now.Changed > o.since.UnixNano() // mv, cp -p and tar give a new file an old time of modification
}

// prepareWithin makes a file's directory below dir, which no symbolic link can
// lead out of, and returns what has that name now, if anything.
func prepareWithin(dir, name string) (fs.FileInfo, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	if err := root.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return nil, err
	}
	info, err := root.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return info, err
}

// writeBeside gives the guest's version of a file a name that is free.
func (o *outputs) writeBeside(file, why string, perm fs.FileMode, content io.Reader) error {
	beside := file + ".guest"
	for n := 2; ; n++ {
		if _, err := os.Lstat(beside); err != nil {
			break
		}
		beside = fmt.Sprint(file, ".guest", n)
	}
	err := atomicfile.Write(beside, perm, func(f *os.File) error {
		_, err := io.Copy(f, content)
		return err
	})
	if err == nil {
		fmt.Fprintf(o.log, "nbvm: %s %s, so the guest's is %s\n", printable(file), why, printable(filepath.Base(beside)))
	}
	return err
}

// A fileReader reads the FileData messages of one file.
type fileReader struct {
	machine *machine
	left    int64
	pending []byte
	err     error
}

func (r *fileReader) Read(b []byte) (int, error) {
	if len(r.pending) == 0 && r.err == nil && r.left > 0 {
		r.pending, r.err = r.machine.expect(wire.FileData)
		if r.left -= int64(len(r.pending)); r.left < 0 {
			r.err = errors.New("the guest sent more of a file than it announced")
		}
	}
	if r.err != nil {
		return 0, r.err
	}
	if len(r.pending) == 0 && r.left == 0 {
		return 0, io.EOF
	}
	n := copy(b, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}
