package vm

import (
	"archive/zip"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
)

// sources holds the guest's init, and the code that makes the cached files,
// so that a change to any of it gives them new names.
//
//go:embed internal/guest/*.go internal/wire/*.go internal/ffs/*.go internal/bootimage/*.go internal/userland/*.go
var sources embed.FS

const initModule = "module github.com/nbsysctl/nbsysctl/ci/vm\n\ngo 1.22\n"

// buildEnv overrides whatever the user has set for the program's own build.
func (p *port) buildEnv(tmp string) []string {
	return []string{
		"GOOS=netbsd", "GOARCH=" + p.goarch, "CGO_ENABLED=0", "GOAMD64=v1", "GO386=sse2", "GOARM=7", "GOARM64=v8.0",
		"GOFLAGS=-trimpath", "GO111MODULE=on", "GOWORK=off", "GOEXPERIMENT=", "GOFIPS140=off", "GOTMPDIR=" + tmp,
	}
}

// buildInit compiles the guest's init.
func buildInit(ctx context.Context, p *port) ([]byte, error) {
	goTool, err := exec.LookPath("go")
	if err != nil {
		return nil, fmt.Errorf("the go command is needed once, to build the guest's init: %w", err)
	}
	s, err := newScratch(os.TempDir())
	if err != nil {
		return nil, err
	}
	defer s.remove()
	src, tmp, program := filepath.Join(s.dir, "src"), filepath.Join(s.dir, "tmp"), filepath.Join(s.dir, "init")
	err = errors.Join(
		os.CopyFS(src, sources),
		os.WriteFile(filepath.Join(src, "go.mod"), []byte(initModule), 0o666),
		os.Mkdir(tmp, 0o777),
	)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(goTool, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, "./internal/guest")
	cmd.Dir = src
	cmd.Env = append(cmd.Environ(), p.buildEnv(tmp)...)
	if output, err := s.run(ctx, cmd); err != nil {
		return nil, fmt.Errorf("building the guest's init: %w\n%s", err, output)
	}
	return os.ReadFile(program)
}

// initProgram returns the guest's init, compiling it the first time.
func (p *plan) initProgram(ctx context.Context) (cachedFile, error) {
	return p.cache.get(ctx, entryName("init", p.port), func(f *os.File) error {
		defer showWaiting(p.Progress, "building the guest's init")()
		program, err := buildInit(ctx, p.port)
		if err == nil {
			_, err = f.Write(program)
		}
		return err
	})
}

// zoneArchive is where GOROOT has the time zones.
const zoneArchive = "lib/time/zoneinfo.zip"

// goZones returns a copy of Go's archive of time zones, which is empty if Go has none.
func (p *plan) goZones(ctx context.Context) (cachedFile, error) {
	return p.cache.get(ctx, entryName("zones", p.port), func(f *os.File) error {
		t, err := findToolchain(ctx, "/")
		if err != nil {
			return err
		}
		archive, err := os.ReadFile(filepath.Join(t.GOROOT, zoneArchive))
		if errors.Is(err, fs.ErrNotExist) {
			return zip.NewWriter(f).Close()
		} else if err == nil {
			_, err = f.Write(archive)
		}
		return err
	})
}
