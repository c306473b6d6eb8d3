package vm

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestPackedToolchainHasNoProgramOfTheHost(t *testing.T) {
	needUnix(t)
	top := t.TempDir()
	for _, name := range []string{
		"go/VERSION", "go/bin/host", "go/pkg/tool/linux_amd64/compile", "go/pkg/include/textflag.h", "go/.git/HEAD", "share/src/os/file.go",
		"built/bin/go", "built/tool/compile", "built/cache/00/entry",
	} {
		writeFile(t, top, name, nil)
	}
	testkit.Check(t, errors.Join(os.Symlink("../share/src", top+"/go/src"), os.Symlink("none", top+"/go/doc"), os.Chmod(top+"/built/bin/go", 0o700)))
	var packed bytes.Buffer
	archive := tar.NewWriter(&packed)
	testkit.Check(t, errors.Join(toolchain{GOROOT: top + "/go"}.pack(archive, top+"/built", ports[2]), archive.Close()))
	var files []string
	for r := tar.NewReader(&packed); ; {
		h, err := r.Next()
		if err == io.EOF {
			break
		}
		if testkit.Check(t, err); h.Typeflag == tar.TypeReg {
			files = append(files, h.FileInfo().Mode().String()+" "+strings.TrimPrefix(h.Name, top))
		}
	}
	const want = `-rw-r--r-- /go/VERSION
-rw-r--r-- /go/src/os/file.go
-rw-r--r-- /go/pkg/include/textflag.h
-rwxr-xr-x /go/bin/go
-rw-r--r-- /go/pkg/tool/netbsd_arm64/compile
-rw-rw-rw- /nbvm/go-build/00/entry`
	if got := strings.Join(files, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestRealGoInTheGuest(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		if testing.Short() {
			t.Skip("builds Go, which takes minutes")
		}
		v := g.command(t, "run", "-x", "testdata/main.go")
		v.Path, v.Go, v.UID, v.ctx = "go", true, 1000, t.Context()
		writeFile(t, v.Dir, "testdata/main.go", []byte("package main\nimport (\"fmt\"; \"runtime\")\nfunc main() { fmt.Println(`on`, runtime.GOOS) }\n"))
		if out := output(t, v); !strings.HasSuffix(out, "on netbsd\n") || strings.Count(out, "/compile ") != 1 {
			t.Errorf("want one package compiled, and then run:\n%s", out)
		}
	})
}
