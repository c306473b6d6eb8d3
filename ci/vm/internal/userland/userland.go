// Package userland unpacks a NetBSD system, from a tarball or a directory,
// straight into a disk image. Nothing of it touches the host's file system, so
// owners and devices need no privilege, and no entry can escape.
package userland

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/ulikunitz/xz"
)

// An Unpacker adds to an image. A later entry replaces an earlier one, but not
// the files that the image had at first.
type Unpacker struct {
	// Unstored are files whose content is to stay in the tree, where it can be changed.
	Unstored []string

	ctx   context.Context
	image *ffs.Writer
	kept  int // how many files it had
}

// NewUnpacker returns an Unpacker whose work ends early if ctx does.
func NewUnpacker(ctx context.Context, image *ffs.Writer) *Unpacker {
	return &Unpacker{ctx: ctx, image: image, kept: len(image.Nodes)}
}

// Decompress undoes gzip, xz or bzip2, and passes anything else on as it is.
func Decompress(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	switch magic, _ := buffered.Peek(6); {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return gzip.NewReader(buffered)
	case bytes.HasPrefix(magic, []byte("\xfd7zXZ\x00")):
		return xz.NewReader(buffered)
	case bytes.HasPrefix(magic, []byte("BZh")):
		return bzip2.NewReader(buffered), nil
	}
	return buffered, nil
}

// Tarball adds the entries of a tar archive, compressed or not.
func (u *Unpacker) Tarball(r io.Reader) error {
	r, err := Decompress(r)
	if err != nil {
		return err
	}
	archive := tar.NewReader(r)
	for first := true; ; first = false {
		switch header, err := archive.Next(); {
		case err != nil && first:
			return fmt.Errorf("not a tar archive with entries, plain or packed by gzip, xz or bzip2 (%w)", err)
		case err == io.EOF:
			_, err := io.Copy(io.Discard, r) // to reach the compressor's checksum
			return err
		case err != nil:
			return err
		default:
			if err := u.add(header, archive); err != nil {
				return err
			}
		}
	}
}

// Directory adds what is in dir but not in skip, with the owners that it has on the host.
func (u *Unpacker) Directory(dir, skip string) error {
	seen := map[hostfile.ID]string{}
	return walk(dir, skip, func(name string, info fs.FileInfo) error {
		file := filepath.Join(dir, name)
		target, _ := os.Readlink(file) // empty for anything but a link
		header, err := tar.FileInfoHeader(info, target)
		if err != nil {
			return err
		}
		if header.Name = name; !info.Mode().IsRegular() {
			return u.add(header, nil)
		}
		id := hostfile.Stat(file).ID
		if first, ok := seen[id]; ok {
			header.Typeflag, header.Linkname = tar.TypeLink, first
		}
		seen[id] = name
		content, err := os.Open(file)
		if err != nil {
			return err
		}
		defer content.Close()
		return u.add(header, content)
	})
}

// Fingerprint returns a hash that changes with the tarball, or with anything in the directory but skip.
func Fingerprint(root, skip string) ([]byte, error) {
	h := sha256.New()
	err := walk(root, skip, func(name string, info fs.FileInfo) error {
		var stamp hostfile.Stamp
		if info.Mode().Type() != fs.ModeSymlink { // a new link changes its directory
			stamp = hostfile.Stat(filepath.Join(root, name)).Stamp
		}
		_, err := fmt.Fprintf(h, "%q %v %v\n", name, info.Mode(), stamp)
		return err
	})
	return h.Sum(nil), err
}

// walk visits all but skip and the sockets at and below root, by their names within it.
func walk(root, skip string, visit func(name string, info fs.FileInfo) error) error {
	return filepath.Walk(root, func(file string, info fs.FileInfo, err error) error {
		if file == skip {
			return filepath.SkipDir
		}
		if err != nil || info.Mode().Type() == fs.ModeSocket {
			return err
		}
		return visit("."+strings.TrimPrefix(file, strings.TrimSuffix(root, "/")), info)
	})
}

func (u *Unpacker) add(h *tar.Header, content io.Reader) error {
	if slices.Contains(strings.Split(h.Name, "/"), "..") {
		return fmt.Errorf("the entry %q has a .. in its name, and may lead out of the root", h.Name)
	}
	if min(h.Uid, h.Gid) < 0 || int64(max(h.Uid, h.Gid)) > math.MaxUint32 {
		return fmt.Errorf("the owner of %q is out of range", h.Name)
	}
	name := path.Clean("/" + h.Name)
	f := ffs.File{
		Mode: h.FileInfo().Mode(), ModTime: h.ModTime, UID: uint32(h.Uid), GID: uint32(h.Gid),
		Major: uint32(h.Devmajor), Minor: uint32(h.Devminor),
	}
	number := u.image.Number(name)
	switch {
	case u.ctx.Err() != nil:
		return context.Cause(u.ctx)
	case h.Typeflag == tar.TypeXGlobalHeader:
		return nil
	case name == "/": // a private directory would shut other users out of everything
		return nil
	case f.Mode.IsDir():
		if old := u.image.Stat(name); old == nil || !old.Mode.IsDir() {
			u.image.Remove(name)
		}
		if err := u.image.Add(name, f); !errors.Is(err, fs.ErrExist) { // as a link to a directory
			return err
		}
		return nil
	case number >= 0 && number < u.kept:
		return nil
	case h.Typeflag == tar.TypeLink && number >= 0 && number == u.image.Number(h.Linkname):
		return nil // a file that was archived twice
	}
	u.image.Remove(name)
	switch {
	case h.Typeflag == tar.TypeLink:
		return u.image.Link(h.Linkname, name)
	case f.Mode.IsRegular() && slices.Contains(u.Unstored, name) && h.Size < 64<<20:
		var err error
		if f.Data, err = io.ReadAll(content); err != nil {
			return err
		}
	case f.Mode.IsRegular():
		f.Size = h.Size
		return u.image.AddContent(name, f, content)
	case h.Typeflag == tar.TypeSymlink:
		f.Data = []byte(h.Linkname)
	}
	return u.image.Add(name, f)
}
