package emit

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

func committed(t *testing.T) ports {
	t.Helper()
	all, err := model.LoadAll(os.DirFS(filepath.Join("..", "..", "data")))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the source tree is not here")
	} else if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestPackageABIIsUpToDate(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("needs the go command, to find package syscall")
	}
	files, err := Files(committed(t))
	if err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join("..", "..", "..", "abi", "z*.go"))
	if len(paths) != len(files) {
		t.Errorf("abi has %d generated files, want %d", len(paths), len(files))
	}
	for _, path := range paths {
		got, err := os.ReadFile(path)
		if err != nil || !bytes.Equal(bytes.ReplaceAll(got, []byte("\r\n"), []byte("\n")), files[filepath.Base(path)]) {
			t.Errorf("%s is stale; run go generate ./gen (%v)", path, err)
		}
		if !bytes.Contains(got, []byte("<sys/sysctl.h> 1.")) {
			t.Errorf("%s names no revision", path)
		}
	}
}

// A change in the headers that abi's codecs cannot follow must stop the generator.
func TestRefusesWhatItCannotExpress(t *testing.T) {
	tests := []struct {
		change func(*model.ABI)
		emit   func(ports, *file) error
		want   string
	}{
		{func(a *model.ABI) { a.Struct("sockaddr_in").Members[2].Name = "sin_gate" }, ports.emitStructs, "no sin_port to edit"},
		{func(a *model.ABI) { a.Struct("timeval").Members[0].Name = "sec" }, ports.emitStructs, `starts with "tv_"`},
		{func(a *model.ABI) { s := a.Struct("clockinfo"); s.Members = s.Members[1:] }, ports.emitStructs, "armeb has other members"},
		{func(a *model.ABI) { a.Struct("clockinfo").Members[0].Type = &btf.Int{Size: 4} }, ports.emitStructs, "uint32 on armeb"},
		{func(a *model.ABI) { a.Struct("clockinfo").Size = 1 << 16 }, ports.emitLayouts, "too large"},
		{func(a *model.ABI) { a.Struct("sysctlnode").Members[1].Offset += 8 }, ports.emitNode, "sysctl_num differs"},
		{func(a *model.ABI) { a.Struct("sysctlnode").Size = 104 }, ports.emitNode, "96 on amd64 but 104 on armeb"},
		{func(a *model.ABI) { a.Facts.RouteAlign = 4 }, ports.emitPorts, "routeAlign is 8"},
	}
	for _, tt := range tests {
		all := committed(t)
		tt.change(all[len(all)-1])
		if err := tt.emit(all, new(file)); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("got %v, want %q", err, tt.want)
		}
	}
}

func TestFieldName(t *testing.T) {
	for c, want := range map[string]string{"p_pid": "Pid", "p__pgid": "Pgid", "p_vm_rssize": "Vm_rssize", "p_size": "Size_"} {
		if got, err := fieldName(c, "p_"); got != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", c, got, err, want)
		}
	}
}
