package vm

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A job is what init is to do, and what the host must remember of it.
type job struct {
	wire.Job
	encoded []byte
	shown   map[string]hostfile.Stamp // of the files that were copied in
}

// addJob adds all that belongs to this run to the tree of the base image. The
// sysctls are set before the user's.
func (p *plan) addJob(tree *ffs.Tree, sysctls []string) (*job, error) {
	if err := p.addSystemFiles(tree); err != nil {
		return nil, err
	}
	c := &copier{
		tree: tree, module: p.module, system: len(tree.Nodes), fixed: p.port.bootFiles(nil),
		cache: string(p.cache), done: map[string]bool{}, shown: map[string]hostfile.Stamp{},
	}
	tree.Owner = uint32(p.UID)
	if err := p.copyFiles(c); err != nil {
		return nil, fmt.Errorf("copying files to the guest: %w", err)
	}
	j := &job{shown: c.shown, Job: wire.Job{
		Env: p.Env, Dir: p.realDir, UID: p.UID, Merge: p.merge, Net: p.Net, Sysctls: append(sysctls, p.Sysctls...),
	}}
	for _, output := range p.Outputs {
		name := c.reach(output)
		c.roots = append(c.roots, name)
		if strings.HasSuffix(output, "/") && name != "/" {
			name += "/"
		}
		j.Outputs = append(j.Outputs, name)
	}
	j.Watched = outermost(c.roots)
	if p.Terminal != nil {
		j.Terminal, j.Rows, j.Cols = true, p.Terminal.Rows, p.Terminal.Cols
	}
	var err error
	if j.Path, err = p.placeProgram(tree); err != nil {
		return nil, err
	}
	j.Args = append([]string{j.Path}, p.Args...)
	j.encoded, err = j.Encode()
	return j, err
}

func (p *plan) copyFiles(c *copier) error {
	if home := lookupEnv(p.Env, "HOME"); path.IsAbs(home) {
		_ = c.own(c.reach(home)) // not every HOME can exist
	}
	if err := c.own(c.reach(p.Dir)); err != nil {
		return err
	}
	if !c.isSystemDir(p.realDir) {
		c.roots = append(c.roots, p.realDir)
	}
	if p.Module {
		if err := c.copyModule(); err != nil {
			return err
		}
	}
	if err := c.copyAll(p.Files); err != nil {
		return err
	}
	for _, put := range p.Puts {
		target := put.Target
		if !path.IsAbs(target) {
			target = p.realDir + "/" + target
		}
		if err := c.put(p.absolute([]string{put.Source})[0], target); err != nil {
			return hintAbsolute(err, put.Source)
		}
	}
	for _, output := range p.rewritten {
		c.offer(output)
	}
	return nil
}

// own makes sure of a directory that the program can write to.
func (c *copier) own(dir string) error {
	if old := c.tree.Stat(dir); old != nil && old.Mode.IsDir() {
		old.UID = c.tree.Owner
		return nil
	}
	f := directory(0o755)
	f.UID, f.GID = c.tree.Owner, c.tree.Owner
	return c.tree.Add(dir, f)
}

// outermost returns those of the paths that lie below no other.
func outermost(paths []string) []string {
	all := map[string]bool{}
	for _, name := range paths {
		all[name] = true
	}
	slices.Sort(paths)
	return slices.DeleteFunc(slices.Compact(paths), func(name string) (below bool) {
		for name != "/" && !below {
			name = path.Dir(name)
			below = all[name]
		}
		return below
	})
}
