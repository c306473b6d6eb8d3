package vm

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

const (
	programDir = "/nbvm/bin"
	spareBytes = 1 << 30 // for the program to write; sparse until it does
)

// jobTree returns the file system that the program sees.
func (p *plan) jobTree() (*ext2.Tree, error) {
	c := copier{tree: &ext2.Tree{Owner: uint32(p.UID)}, module: p.module}
	if err := addAll(c.tree, p.port.commonDevices()); err != nil {
		return nil, err
	}
	program := path.Join(programDir, filepath.Base(p.Path))
	info, err := os.Stat(p.Path)
	if err != nil {
		return nil, err
	}
	err = addAll(c.tree, map[string]ext2.File{
		program: {Mode: 0o755, Source: p.Path, Size: info.Size(), ModTime: info.ModTime()},
		p.Dir:   {Mode: fs.ModeDir | 0o755},
	})
	if err != nil {
		return nil, err
	}
	if err := c.copyAll(p.Files); err != nil {
		return nil, err
	}
	if home := lookupEnv(p.Env, "HOME"); path.IsAbs(home) && !c.tree.Has(home) {
		_ = c.tree.Add(home, ext2.File{Mode: fs.ModeDir | 0o755}) // not every HOME can exist
	}
	job := wire.Job{
		Args: append([]string{program}, p.Args...), Env: p.Env, Dir: p.Dir, UID: uint32(p.UID),
		Outputs: p.Outputs, Merge: p.merge,
		Tmpfs: !c.tree.Has("/tmp"), // it would hide the files that were copied there
	}
	encoded, err := job.Encode()
	if err != nil {
		return nil, err
	}
	if err := c.tree.Add(wire.JobFile, ext2.File{Mode: 0o600, Data: encoded}); err != nil {
		return nil, err
	}
	return c.tree, p.addSystemFiles(c.tree)
}

// addSystemFiles adds what the standard library looks for, unless the user has.
func (p *plan) addSystemFiles(tree *ext2.Tree) error {
	passwd := "root:*:0:0::" + cmp.Or(lookupEnv(p.Env, "HOME"), "/") + ":\n"
	group := "wheel:*:0:root\n"
	if p.UID != 0 {
		passwd += fmt.Sprintf("nbvm:*:%d:%[1]d::%s:\n", p.UID, cmp.Or(lookupEnv(p.Env, "HOME"), "/"))
		group += fmt.Sprintf("nbvm:*:%d:\n", p.UID)
	}
	for name, text := range map[string]string{
		"/etc/hosts":  "127.0.0.1 localhost\n::1 localhost\n",
		"/etc/passwd": passwd,
		"/etc/group":  group,
	} {
		if err := tree.Add(name, ext2.File{Mode: 0o644, Data: []byte(text)}); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	shared := ext2.File{Mode: fs.ModeDir | fs.ModeSticky | 0o777}
	return addAll(tree, map[string]ext2.File{"/tmp": shared, "/var/tmp": shared})
}

func addAll(tree *ext2.Tree, files map[string]ext2.File) error {
	for name, f := range files {
		if err := tree.Add(name, f); err != nil {
			return err
		}
	}
	return nil
}

// A copier puts the host's files into a tree, at the same paths.
type copier struct {
	tree    *ext2.Tree
	module  string
	targets []string        // of the links that were met
	done    map[string]bool // directories
}

// copyAll copies the named files, following those that are links. A link inside
// a directory stays one, and brings its target along if that is a regular file
// or a directory of the module: any other directory might be the whole host.
func (c *copier) copyAll(names []string) error {
	c.done = map[string]bool{}
	for _, name := range names {
		info, err := os.Stat(name)
		if err != nil {
			return err
		}
		if !info.IsDir() && !info.Mode().IsRegular() {
			return fmt.Errorf("%s is neither a regular file nor a directory", name)
		}
		if err := c.copy(filepath.Clean(name), info); err != nil {
			return err
		}
	}
	for i := 0; i < len(c.targets); i++ {
		name := c.targets[i]
		info, err := os.Stat(name)
		if err != nil || (info.IsDir() && !strings.HasPrefix(name, c.module+"/")) {
			continue
		}
		if err := c.copy(name, info); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) copy(name string, info fs.FileInfo) error {
	f := ext2.File{Mode: info.Mode(), ModTime: info.ModTime()}
	switch info.Mode().Type() {
	case 0:
		f.Source, f.Size = name, info.Size()
	case fs.ModeSymlink:
		target, err := os.Readlink(name)
		if err != nil {
			return err
		}
		f.Data = []byte(target)
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(name), target)
		}
		c.targets = append(c.targets, filepath.Clean(target))
	case fs.ModeDir:
	default:
		return nil // sockets, pipes and devices mean nothing in another machine
	}
	switch err := c.tree.Add(name, f); {
	case errors.Is(err, fs.ErrExist), errors.Is(err, ext2.ErrNotDir):
		return nil // it was named twice, or is reached through a link that is there
	case err != nil || !info.IsDir() || c.done[name]:
		return err
	}
	c.done[name] = true
	return c.copyChildren(name)
}

func (c *copier) copyChildren(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil {
			err = c.copy(filepath.Join(dir, entry.Name()), info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
