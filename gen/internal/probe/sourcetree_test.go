package probe

import (
	"io/fs"
	"os"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

func TestInstall(t *testing.T) {
	source := fstest.MapFS{}
	for name, text := range map[string]string{
		"sys/sys/Makefile": "INCSDIR= /usr/include/sys\r\nINCS=\ta.h \\\r\n\tb.h # c.h\r\n.if ${X}\r\nINCS+= made.h\r\n.endif\r\n" +
			"INCSYMLINKS=\\\r\n\tsys/a.h /usr/include/a.h\r\nINCSYMLINKS+= ../a.h ${INCSDIR}/again.h\r\n",
		"sys/net/Makefile":                  "INCSDIR=/usr/include/net\nINCS= pf.h\n.PATH: ${NETBSDSRCDIR}/sys/dist\n",
		"sys/arch/aarch64/include/Makefile": "INCSDIR= /usr/include/aarch64\nINCS= float.h\n",
		"include/Makefile":                  "INCSDIR= /usr/include/../elsewhere\nINCS= d.h\n",
	} {
		source[name] = &fstest.MapFile{Data: []byte(text)}
	}
	for _, name := range []string{"sys/sys/a.h", "sys/sys/b.h", "sys/sys/c.h", "sys/dist/pf.h", "sys/arch/aarch64/include/float.h",
		"include/d.h", "common/include/e.h", "lib/libpthread/f.h"} {
		source[name] = &fstest.MapFile{Data: []byte(name)}
	}
	dir := t.TempDir()
	port, _ := model.FindPort("arm64")
	if err := install(source, port, dir); err != nil {
		t.Fatal(err)
	}
	got := make(map[string]string)
	fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, _ error) error {
		if entry.IsDir() { // which NetBSD can read too
			return nil
		}
		text, err := fs.ReadFile(os.DirFS(dir), name)
		got[name] = string(text)
		return err
	})
	const float = "sys/arch/aarch64/include/float.h"
	if diff := cmp.Diff(map[string]string{
		"sys/a.h": "sys/sys/a.h", "a.h": "sys/sys/a.h", "sys/again.h": "sys/sys/a.h", "sys/b.h": "sys/sys/b.h", "net/pf.h": "sys/dist/pf.h",
		"aarch64/float.h": float, "machine/float.h": float, "float.h": float,
	}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
