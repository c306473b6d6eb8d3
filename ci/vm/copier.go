package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
)

// versionControl are the folders that are no part of a module.
var versionControl = []string{".git", ".hg", ".svn", ".bzr"}

// A copier puts the host's files into a tree, as the tree's owner's.
type copier struct {
	tree   *ffs.Tree
	module string
	system int     // how many files the tree had before; its directories stay as they are
	fixed  fileSet // which cannot be replaced
	cache  string  // which is never copied, though CI often keeps it in the checkout

	done     map[string]bool // directories of the host that have been copied to the same path, or are not to be
	offering bool            // see offer

	links []string                  // that were met in directories
	roots []string                  // where copies were put
	shown map[string]hostfile.Stamp // of the regular files that have the same path as on the host
}

// reach returns the real path of a file of the host. It gives the guest the links
// on the way, so that both paths lead to the same file there as well.
func (c *copier) reach(name string) string {
	resolved, links := hostfile.Resolve(name)
	for _, link := range links {
		// Where the guest has a directory of its own, as /tmp and /var are links
		// on macOS, the link goes further down.
		at, target := link.Path, link.Target
		for rest := link.Rest; len(rest) > 0 && c.isSystemDir(at); rest = rest[1:] {
			at = path.Join(at, rest[0])
			target = realPath(at)
		}
		// If the name is taken, the real path still serves.
		_ = c.tree.Add(at, ffs.File{Mode: fs.ModeSymlink | 0o777, Data: []byte(target), UID: c.tree.Owner, GID: c.tree.Owner})
	}
	return resolved
}

func (c *copier) isSystemDir(name string) bool {
	number, f := c.tree.Number(name), c.tree.Stat(name)
	return number >= 0 && number < c.system && f != nil && f.Mode.IsDir()
}

// copyAll copies the named files to the same paths. A link inside a directory
// stays one, and brings its target along if that is a regular file or a
// directory of the module: any other directory might be the whole host.
func (c *copier) copyAll(names []string) error {
	for _, name := range names {
		info, err := statCopyable(name)
		if err != nil {
			return err
		}
		name = c.reach(name)
		if err := c.copyRoot(name, name, info); err != nil {
			return err
		}
	}
	for i := 0; i < len(c.links); i++ {
		name := realPath(c.links[i])
		info, err := statCopyable(name)
		if err != nil || (info.IsDir() && (name == c.module || name == c.cache || !within(name, c.module))) {
			continue
		}
		if c.reach(c.links[i]); !info.IsDir() && c.tree.Has(name) {
			continue // nobody asked to replace the guest's own
		}
		if err := c.copyRoot(name, name, info); err != nil {
			return err
		}
	}
	return nil
}

// put copies a file or directory to another path. Links in it stay as they are.
func (c *copier) put(source, target string) error {
	info, err := statCopyable(source)
	if err != nil {
		return err
	}
	if old := c.tree.Stat(target); !info.IsDir() && (target[len(target)-1] == '/' || (old != nil && old.Mode.IsDir())) {
		target = path.Join(target, filepath.Base(source))
	}
	return c.copyRoot(realPath(source), path.Clean(target), info)
}

// offer copies in what the host has at an output, so that the program changes that
// file, as it would on the host. It passes over what it cannot copy, and replaces
// nothing. What the guest has not seen is safe from it.
func (c *copier) offer(output string) {
	c.offering = true
	defer func() { c.offering = false }()
	name := c.reach(output)
	c.skipHistory(name)
	if info, err := statCopyable(name); err == nil {
		_ = c.copyRoot(name, name, info)
	}
}

// hidingMount returns the mount point that name is in, if any.
func hidingMount(name string) string {
	for _, dir := range mountPoints {
		if within(name, dir) {
			return dir
		}
	}
	return ""
}

func statCopyable(name string) (fs.FileInfo, error) {
	info, err := os.Stat(name)
	if err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is neither a regular file nor a directory", name)
	}
	return info, err
}

func (c *copier) copyRoot(source, target string, info fs.FileInfo) error {
	if source == c.cache {
		return fmt.Errorf("%s is nbvm's cache, which is never copied (NBVM_CACHE names another)", source)
	}
	if dir := hidingMount(target); dir != "" {
		return fmt.Errorf("%s would be hidden by the file system on %s", target, dir)
	}
	if !c.isSystemDir(target) { // to look through all of that for changes would be slow
		c.roots = append(c.roots, target)
	}
	return c.copy(source, target, info)
}

func (c *copier) copy(source, target string, info fs.FileInfo) error {
	f := ffs.File{Mode: info.Mode() &^ (fs.ModeSetuid | fs.ModeSetgid), ModTime: info.ModTime(), UID: c.tree.Owner, GID: c.tree.Owner}
	if c.offering && !info.IsDir() && (c.tree.Has(target) || !hostfile.Readable(source)) {
		return nil
	}
	switch _, done := c.shown[target]; info.Mode().Type() {
	case fs.ModeDir:
		return c.copyDir(source, target, f)
	case 0:
		if f.Source, f.Size = source, info.Size(); source == target && done {
			return nil
		}
	case fs.ModeSymlink:
		text, err := os.Readlink(source)
		if err != nil {
			return err
		}
		if f.Data = []byte(text); source == target {
			c.links = append(c.links, source)
		}
	default:
		return nil // sockets, pipes and devices mean nothing in another machine
	}
	for name := range c.fixed {
		if c.tree.Number(name) == c.tree.Number(target) {
			return fmt.Errorf("%s is nbvm's own, and cannot be replaced", name)
		}
	}
	c.tree.Remove(target)
	if err := c.tree.Add(target, f); err != nil {
		return err
	}
	if delete(c.shown, target); f.Source == target {
		c.shown[target] = hostfile.Stat(target).Stamp
	}
	return nil
}

func (c *copier) copyDir(source, target string, f ffs.File) error {
	if source == c.cache || (source == target && c.done[source]) {
		return nil
	}
	c.done[source] = c.done[source] || source == target
	if !c.isSystemDir(target) {
		if err := c.tree.Add(target, f); errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s is not a directory in the guest", target)
		} else if err != nil {
			return err
		}
	}
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil {
			err = c.copy(filepath.Join(source, entry.Name()), path.Join(target, entry.Name()), info)
		}
		if err != nil && !c.offering {
			return err
		}
	}
	return nil
}

// copyModule copies the module, without its history.
func (c *copier) copyModule() error {
	c.skipHistory(c.module)
	return c.copyAll([]string{c.module})
}

func (c *copier) skipHistory(dir string) {
	for _, name := range versionControl {
		c.done[filepath.Join(dir, name)] = true
	}
}
