package vm

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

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
	paths []string                  // without links; those known to be directories end in a slash
	shown map[string]hostfile.Stamp // the versions that the guest got, and so the only ones that it may replace
	log   io.Writer
	turn  *flock.Flock // or else two runs could each find a file unchanged, and both replace it

	arrived  int     // how many files
	failures []error // of the files that could not be written, which does not stop the rest

	root    *os.Root                       // of the last file
	touched map[hostfile.ID]hostfile.Stamp // as they were before we changed their mode, or took a name from them
}

// errKeep abandons a write, and keeps the host's file.
var errKeep = errors.New("the file is kept")

// write puts a file or directory at name, which no symbolic link can lead out of dir.
func (o *outputs) write(dir, name string, h wire.FileHeader, content io.Reader) error {
	if err := o.openRoot(dir); err != nil {
		return err
	}
	file, perm := filepath.Join(dir, name), h.Mode.Perm()|0o600
	old, err := o.root.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = o.root.MkdirAll(filepath.Dir(name), 0o777)
	}
	switch {
	case err != nil:
		return err
	case h.Mode.IsDir() && old == nil:
		return o.root.Mkdir(name, perm|0o700)
	case h.Mode.IsDir() && old.IsDir():
		return o.keepPrivate(name, old, perm)
	case h.Mode.IsDir():
		return nil // which is an error only if a file is to go there
	case old == nil && h.Size <= wire.MaxPayload:
		return o.create(name, perm, h.Size, content)
	case old != nil && !old.Mode().IsRegular():
		return o.writeBeside(file, "is not a regular file on the host", perm, content)
	case old != nil && o.conflict(file) == "":
		if err := o.keepPrivate(name, old, perm); err != nil { // first, so that the new content is never open to all
			return err
		}
	}
	return o.replace(file, perm, h.Size, content)
}

func (o *outputs) openRoot(dir string) (err error) {
	if o.root != nil && o.root.Name() == dir {
		return nil
	}
	o.closeRoot()
	if err = os.MkdirAll(dir, 0o777); err == nil {
		o.root, err = os.OpenRoot(dir)
	}
	return err
}

func (o *outputs) closeRoot() {
	if o.root != nil {
		o.root.Close()
		o.root = nil
	}
}

// create makes a small new file with one write. Nothing can be lost by that, so it
// does without a temporary name and the wait for the disk, which take far longer.
func (o *outputs) create(name string, perm fs.FileMode, size int64, content io.Reader) error {
	data := make([]byte, size)
	if _, err := io.ReadFull(content, data); err != nil {
		return err
	}
	f, err := o.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if errors.Is(err, fs.ErrExist) { // another run has been quicker
		return o.replace(filepath.Join(o.root.Name(), name), perm, size, bytes.NewReader(data))
	} else if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = o.root.Remove(name) // the error says enough
	}
	return err
}

// keepPrivate takes all rights from the group, and from others, if the guest's mode gives them none.
func (o *outputs) keepPrivate(name string, old fs.FileInfo, guest fs.FileMode) error {
	mode := old.Mode()
	for _, class := range []fs.FileMode{0o070, 0o007} {
		if guest&class == 0 {
			mode &^= class
		}
	}
	if mode == old.Mode() {
		return nil
	}
	o.touch(filepath.Join(o.root.Name(), name))
	return o.root.Chmod(name, mode)
}

// replace writes a file in one step. It leaves alone one that has this content
// already, and writes beside one whose content would be lost.
func (o *outputs) replace(file string, perm fs.FileMode, size int64, content io.Reader) error {
	fill := func(temp *os.File) error {
		sum := sha256.New()
		if _, err := io.Copy(io.MultiWriter(temp, sum), content); err != nil {
			return err
		}
		if hostfile.Stat(file).Size == size && fileSum(file) == hex.EncodeToString(sum.Sum(nil)) {
			return errKeep
		}
		if why := o.conflict(file); why != "" {
			return cmp.Or(o.writeBeside(file, why, perm, io.NewSectionReader(temp, 0, size)), errKeep)
		}
		o.touch(file)
		return nil
	}
	var g tempGuard
	defer g.release()
	if size > wire.MaxPayload { // a smaller file is written before a guard could start
		fill = g.around(fill)
	}
	if err := atomicfile.Replace(file, perm, fill); !errors.Is(err, errKeep) {
		return err
	}
	return nil
}

// conflict says why the host's file must stay, or returns "".
func (o *outputs) conflict(file string) string {
	then, shown := o.shown[file]
	switch now := o.stamp(file); {
	case now == hostfile.Stamp{}, now == then:
		return ""
	case shown:
		return "changed on the host too"
	}
	return "is on the host, and the guest did not see it"
}

// touch is called before a change that moves a file's time of change, under all its names.
func (o *outputs) touch(file string) {
	if o.touched == nil {
		o.touched = map[hostfile.ID]hostfile.Stamp{}
	}
	now := o.stamp(file)
	o.touched[now.ID] = now
}

// stamp returns a file's stamp, but for our own doing.
func (o *outputs) stamp(file string) hostfile.Stamp {
	now := hostfile.Stat(file).Stamp
	if before, ok := o.touched[now.ID]; ok && before.Size == now.Size && before.Modified == now.Modified {
		return before
	}
	return now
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
