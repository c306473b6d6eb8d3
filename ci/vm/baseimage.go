package vm

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/userland"
)

// baseImage returns the part of the root disk that runs share: the content of the
// boot files, of any userland and of the time zones. The tree that describes it
// follows, and last the offset of that. Each run lays its own disk over it.
func (p *plan) baseImage(ctx context.Context, init cachedFile) (cachedFile, error) {
	sources, versions, err := p.userlandSources(ctx)
	if err != nil {
		return cachedFile{}, err
	}
	name := entryName("root", p.port, fmt.Append(nil, init.sum, p.port.bootFiles(nil), versions))
	return cached(ctx, name, func(f *os.File) error {
		image, err := p.port.newImage(init, f)
		if err != nil {
			return err
		}
		unpacker := userland.NewUnpacker(ctx, image)
		for _, source := range sources {
			if err := p.unpack(unpacker, source); err != nil {
				return fmt.Errorf("unpacking %s: %w", source, err)
			}
		}
		if err := p.addZones(ctx, image); err != nil {
			return fmt.Errorf("adding Go's time zones: %w", err)
		}
		index := bufio.NewWriter(io.NewOffsetWriter(f, image.Stored()))
		return errors.Join(gob.NewEncoder(index).Encode(image.Tree), binary.Write(index, binary.BigEndian, image.Stored()), index.Flush())
	})
}

// readBaseTree returns the tree at the end of a base image.
func readBaseTree(image *os.File) (*ext2.Tree, error) {
	var at int64
	end, err := image.Seek(-8, io.SeekEnd)
	if err == nil {
		err = binary.Read(image, binary.BigEndian, &at)
	}
	tree := new(ext2.Tree)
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
func (p *port) newImage(init cachedFile, disk io.WriterAt) (*ext2.Writer, error) {
	program, err := os.ReadFile(init.path)
	if err != nil {
		return nil, err
	}
	image := ext2.NewWriter(new(ext2.Tree), disk)
	if err := p.bootFiles(program).addMissing(image.Tree); err != nil {
		return nil, err
	}
	return image, image.Store()
}

// userlandSources returns the tarballs and directory to unpack, and what tells their versions apart.
func (p *plan) userlandSources(ctx context.Context) (sources, versions []string, err error) {
	for _, set := range p.Sets {
		file, err := p.downloadSet(ctx, set)
		if err != nil {
			return nil, nil, err
		}
		sources, versions = append(sources, file.path), append(versions, file.sum)
	}
	if p.Root == "" {
		return sources, versions, nil
	}
	root := realPath(p.absolute([]string{p.Root})[0])
	version, err := userland.Fingerprint(root)
	if err == nil && !isDir(root) && !isRegular(root) {
		err = errors.New("neither a directory nor a regular file")
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the root %s: %w", p.Root, hintAbsolute(err, p.Root))
	}
	return append(sources, root), append(versions, string(version)), nil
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
		return unpacker.Directory(source)
	}
	bar := startProgress(p.Progress, "unpacking "+filepath.Base(source), info.Size())
	defer bar.finish()
	return unpacker.Tarball(io.TeeReader(f, bar))
}

// addZones adds the time zones, unless the userland has its own.
func (p *plan) addZones(ctx context.Context, image *ext2.Writer) error {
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
	zones := fileSet{}
	for _, zone := range archive.File {
		if zone.Mode().IsRegular() {
			data, err := fs.ReadFile(archive, zone.Name)
			if err != nil {
				return err
			}
			zones[dir+zone.Name] = ext2.File{Mode: 0o444, Data: data}
		}
	}
	if err := zones.addMissing(image.Tree); err != nil {
		return err
	}
	return image.Store()
}
