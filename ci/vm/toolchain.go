package vm

import (
	"archive/tar"
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/hostfile"
)

// guestGoCache is the build cache of the guest's go command.
const guestGoCache = "/nbvm/go-build"

// A toolchain is an installation of Go on the host.
type toolchain struct{ GOROOT, GOVERSION, GOTOOLDIR string }

// findToolchain returns the one that the go command chooses in dir.
func findToolchain(ctx context.Context, dir string) (t toolchain, err error) {
	cmd := exec.CommandContext(ctx, "go", "env", "-json", "GOROOT", "GOVERSION", "GOTOOLDIR")
	if isDir(dir) {
		cmd.Dir = dir
	}
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%w\n%s", err, exit.Stderr)
	}
	if err != nil {
		return t, fmt.Errorf("asking the go command for GOROOT: %w", err)
	}
	return t, json.Unmarshal(out, &t)
}

// goArchive returns a tarball of the host's GOROOT, with its commands built for the
// guest. It also has a build cache with the standard library, which would take
// each guest minutes to compile.
func (l *launch) goArchive(ctx context.Context) (cachedFile, error) {
	t := l.toolchain
	name := entryName("go", l.port, fmt.Sprint(t, hostfile.Stat(filepath.Join(t.GOROOT, "bin", "go")).Stamp))
	return l.cache.get(ctx, name, func(f *os.File) error {
		fmt.Fprintf(l.Progress, "nbvm: building %s for netbsd/%s, once; this takes minutes\n", t.GOVERSION, l.port.goarch)
		s, err := newScratch(os.TempDir())
		if err != nil {
			return err
		}
		defer s.remove()
		if err := t.crossBuild(ctx, s, l.port); err != nil {
			return err
		}
		out := bufio.NewWriter(f)
		archive := tar.NewWriter(out)
		err = t.pack(archive, s.dir, l.port)
		return errors.Join(err, archive.Close(), out.Flush())
	})
}

// crossBuild fills the directories bin, tool and cache.
func (t toolchain) crossBuild(ctx context.Context, s *scratch, p *port) error {
	entries, err := os.ReadDir(t.GOTOOLDIR)
	if err != nil {
		return err
	}
	var tools []string
	for _, tool := range entries {
		if isDir(filepath.Join(t.GOROOT, "src", "cmd", tool.Name())) {
			tools = append(tools, "cmd/"+tool.Name())
		}
	}
	command := []string{"-pgo=off", "-ldflags=-s -w", "-o"}
	for _, build := range []struct{ args, env []string }{
		{args: slices.Concat(command, []string{"bin/", "cmd/go", "cmd/gofmt"})},
		{args: slices.Concat(command, []string{"tool/"}, tools)},
		{args: []string{"std"}, env: []string{"GOENV=off", "GOCACHE=" + filepath.Join(s.dir, "cache")}},
	} {
		cmd := exec.Command(filepath.Join(t.GOROOT, "bin", "go"), append([]string{"build", "-trimpath=false", "-buildvcs=false"}, build.args...)...)
		cmd.Dir = s.dir
		cmd.Env = slices.Concat(cmd.Environ(), p.buildEnv(s.dir), []string{"GOTOOLCHAIN=local", "GOROOT=" + t.GOROOT}, build.env)
		if output, err := s.run(ctx, cmd); err != nil {
			return fmt.Errorf("building Go for the guest: %w\n%s", err, output)
		}
	}
	return nil
}

// pack writes GOROOT at the path that it has on the host, where programs look for it.
func (t toolchain) pack(archive *tar.Writer, built string, p *port) error {
	entries, err := os.ReadDir(t.GOROOT)
	for _, entry := range entries {
		if name := entry.Name(); err == nil && name != "bin" && name != "pkg" && !slices.Contains(versionControl, name) {
			err = addTree(archive, filepath.Join(t.GOROOT, name), path.Join(t.GOROOT, name), 0o755)
		}
	}
	return errors.Join(err,
		addTree(archive, filepath.Join(t.GOROOT, "pkg", "include"), path.Join(t.GOROOT, "pkg", "include"), 0o755),
		addTree(archive, filepath.Join(built, "bin"), path.Join(t.GOROOT, "bin"), 0o755),
		addTree(archive, filepath.Join(built, "tool"), path.Join(t.GOROOT, "pkg", "tool", "netbsd_"+p.goarch), 0o755),
		addTree(archive, filepath.Join(built, "cache"), guestGoCache, 0o777),
	)
}

// addTree archives the files below source as root's. It follows links, of which a
// packaged GOROOT is made. Directories and programs get perm, and others the same without x.
func addTree(archive *tar.Writer, source, target string, perm int64) error {
	info, err := os.Stat(source)
	if errors.Is(err, fs.ErrNotExist) { // a link to a package that is not installed
		return nil
	} else if err != nil {
		return err
	}
	header := &tar.Header{Name: target, Mode: perm, ModTime: info.ModTime()}
	if info.IsDir() {
		header.Typeflag = tar.TypeDir
		entries, err := os.ReadDir(source)
		err = errors.Join(err, archive.WriteHeader(header))
		for i := 0; err == nil && i < len(entries); i++ {
			err = addTree(archive, filepath.Join(source, entries[i].Name()), path.Join(target, entries[i].Name()), perm)
		}
		return err
	}
	if header.Size = info.Size(); info.Mode()&0o100 == 0 {
		header.Mode &^= 0o111
	}
	content, err := os.Open(source)
	if err != nil {
		return err
	}
	defer content.Close()
	if err = archive.WriteHeader(header); err == nil {
		_, err = io.Copy(archive, content)
	}
	return err
}
