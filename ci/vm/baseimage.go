package vm

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/userland"
)

// baseImage returns the part of the root disk that runs share: the content of the
// boot files, of any userland and of the time zones. The tree that describes it
// follows, and last the offset of that. Each run lays its own disk over it.
func (l *launch) baseImage(ctx context.Context) (cachedFile, error) {
	sources, versions, err := l.userlandSources(ctx)
	if err != nil {
		return cachedFile{}, err
	}
	name := entryName("root", l.port, append(versions, l.init.sum, fmt.Sprint(l.port.bootFiles(nil), amendedFiles))...)
	return l.cache.get(ctx, name, func(f *os.File) error {
		image, err := l.newImage(f)
		if err != nil {
			return err
		}
		unpacker := userland.NewUnpacker(ctx, image)
		unpacker.Unstored = amendedFiles
		for _, source := range sources {
			if err := l.unpack(unpacker, source); err != nil {
				return fmt.Errorf("unpacking %s: %w", source, l.hintDisk(err))
			}
		}
		if err := l.addZones(ctx, image); err != nil {
			return fmt.Errorf("adding Go's time zones: %w", err)
		}
		index := bufio.NewWriter(io.NewOffsetWriter(f, image.Stored()))
		return errors.Join(gob.NewEncoder(index).Encode(image.Tree), binary.Write(index, binary.BigEndian, image.Stored()), index.Flush())
	})
}

// readBaseTree returns the tree at the end of a base image.
func readBaseTree(image *os.File) (*ffs.Tree, error) {
	var at int64
	end, err := image.Seek(-8, io.SeekEnd)
	if err == nil {
		err = binary.Read(image, binary.BigEndian, &at)
	}
	tree := new(ffs.Tree)
	if err == nil {
		err = gob.NewDecoder(io.NewSectionReader(image, at, end-at)).Decode(tree)
	}
	if err != nil {
		discard(image.Name())
		return nil, fmt.Errorf("%s was damaged, and the next run will make it again: %w", image.Name(), err)
	}
	return tree, nil
}

// newImage starts a disk with the boot files.
func (l *launch) newImage(disk io.WriterAt) (*ffs.Writer, error) {
	program, err := os.ReadFile(l.init.path)
	if err != nil {
		return nil, err
	}
	image := ffs.NewWriter(new(ffs.Tree), disk, l.format())
	if err := l.port.bootFiles(program).addMissing(image.Tree); err != nil {
		return nil, err
	}
	return image, image.Store()
}

// userlandSources returns the tarballs and directory to unpack, and what tells their versions apart.
func (l *launch) userlandSources(ctx context.Context) (sources, versions []string, err error) {
	for _, set := range l.Sets {
		file, err := l.downloadSet(ctx, set)
		if err != nil {
			return nil, nil, err
		}
		sources, versions = append(sources, file.path), append(versions, file.sum)
	}
	if l.Root != "" {
		root, version, err := l.rootVersion()
		if err != nil {
			return nil, nil, fmt.Errorf("the root %s: %w", l.Root, hintAbsolute(err, l.Root))
		}
		sources, versions = append(sources, root), append(versions, version)
	}
	if l.Go {
		file, err := l.goArchive(ctx)
		if err != nil {
			return nil, nil, err
		}
		sources, versions = append(sources, file.path), append(versions, file.sum)
	}
	return sources, versions, nil
}

func (p *plan) rootVersion() (root, version string, err error) {
	root = realPath(p.absolute([]string{p.Root})[0])
	sum, err := userland.Fingerprint(root, string(p.cache))
	if err == nil && !isDir(root) && !isRegular(root) {
		err = errors.New("neither a directory nor a regular file")
	}
	return root, string(sum), err
}

// hintAbsolute explains why a relative path that the user sees may be missing.
func hintAbsolute(err error, name string) error {
	if errors.Is(err, fs.ErrNotExist) && !filepath.IsAbs(name) {
		return fmt.Errorf("%w (go test runs in each package's directory, so give an absolute path)", err)
	}
	return err
}

func (p *plan) unpack(unpacker *userland.Unpacker, source string) error {
	f, err := os.Open(source)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		defer showWaiting(p.Progress, "copying "+source)()
		return unpacker.Directory(source, string(p.cache))
	}
	bar := startProgress(p.Progress, "unpacking "+filepath.Base(source), info.Size())
	defer bar.finish()
	return unpacker.Tarball(io.TeeReader(f, bar))
}

// addZones adds the time zones, unless the userland has its own.
func (p *plan) addZones(ctx context.Context, image *ffs.Writer) error {
	const dir = "/usr/share/zoneinfo/"
	if image.Has(dir + "UTC") {
		return nil
	}
	file, err := p.goZones(ctx)
	if err != nil {
		return err
	}
	archive, err := zip.OpenReader(file.path)
	if err != nil {
		return err
	}
	defer archive.Close()
	for _, zone := range archive.File {
		if !zone.Mode().IsRegular() || image.Has(dir+zone.Name) {
			continue
		}
		data, err := fs.ReadFile(archive, zone.Name)
		if err == nil {
			err = image.AddContent(dir+zone.Name, ffs.File{Mode: 0o444, Size: int64(len(data))}, bytes.NewReader(data))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
