package vm

import (
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ext2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/qcow2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A directory in /tmp that weighs more than maxTmpCopy would take the guest too
// long to copy, and too much of its memory. Each file weighs fileWeight more
// than its size.
const (
	maxTmpCopy = 32 << 20
	fileWeight = 16 << 10
)

// A job is what init is to do, and what the host must remember of it.
type job struct {
	wire.Job
	encoded []byte
	made    time.Time
	sources map[string]hostfile.Stamp // of the files that were copied in
}

// addJob adds all that belongs to this run to the tree of the base image.
func (p *plan) addJob(tree *ext2.Tree) (*job, error) {
	if err := p.systemFiles().addMissing(tree); err != nil {
		return nil, err
	}
	c := &copier{
		tree: tree, module: p.module, system: len(tree.Nodes), fixed: p.port.bootFiles(nil),
		skip: map[string]bool{}, sources: map[string]hostfile.Stamp{},
	}
	if cache, err := cacheDir(); err == nil {
		c.skip[realPath(cache)] = true // CI often keeps it in the checkout
	}
	tree.Owner = uint32(p.UID)
	if err := p.copyFiles(c); err != nil {
		return nil, fmt.Errorf("copying files to the guest: %w", err)
	}
	j := &job{made: time.Now(), sources: c.sources, Job: wire.Job{
		Env: p.Env, Dir: p.realDir, UID: p.UID, Merge: p.merge,
		Watched: outermost(c.roots),
	}}
	for _, output := range p.Outputs {
		name := c.reach(output)
		if strings.HasSuffix(output, "/") && name != "/" {
			name += "/"
		}
		j.Outputs = append(j.Outputs, name)
	}
	if p.Terminal != nil {
		j.Terminal, j.Rows, j.Cols = true, p.Terminal.Rows, p.Terminal.Cols
	}
	var err error
	if j.Path, err = p.placeProgram(tree); err != nil {
		return nil, err
	}
	j.Args = append([]string{j.Path}, p.Args...)
	return j, j.stageTmp(tree)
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

// stageTmp moves what is in /tmp to where init finds it.
func (j *job) stageTmp(tree *ext2.Tree) error {
	for _, name := range tree.List("/tmp") {
		var files, weight int64
		for f := range tree.Walk("/tmp/" + name) {
			files, weight = files+1, weight+f.Size+fileWeight
		}
		if files > 1 && weight > maxTmpCopy {
			j.TmpMounted = append(j.TmpMounted, name)
		} else {
			j.TmpCopied = append(j.TmpCopied, name)
		}
		if err := tree.Move("/tmp/"+name, wire.TmpStage+"/"+name); err != nil {
			return err
		}
	}
	return nil
}

// newDisk returns a nameless root disk of the image that start begins.
func newDisk(start func(io.WriterAt) (*ext2.Writer, error)) (*os.File, error) {
	f, err := namelessFile()
	if err != nil {
		return nil, err
	}
	overlay := qcow2.NewWriter(f, ext2.Size)
	image, err := start(overlay)
	if err == nil {
		err = image.Finish()
	}
	if err == nil {
		err = overlay.Close()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
