package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/bootimage"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffstest"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// TestRootDiskAsQEMUReadsIt lays a run's disk over a base image, and reads the result back.
func TestRootDiskAsQEMUReadsIt(t *testing.T) {
	v := fakeVM(t, "echo")
	if _, err := exec.LookPath("qemu-img"); err != nil {
		t.Skip("needs qemu-img")
	}
	v.Root, v.UID, v.DiskMiB = t.TempDir(), 1000, 600
	for name, content := range map[string]string{"etc/hosts": "::1 localhost", "etc/passwd": "root:*:0:0::/root:/bin/sh\n", "bin/sh": "old"} {
		writeFile(t, v.Root, name, []byte(content))
	}
	v.Env, v.Puts = []string{"HOME=/home/u"}, []Put{{writeFile(t, v.Dir, "sh", []byte("new")), "/bin"}}
	p, err := newPlan(t.Context(), v)
	testkit.Check(t, err)
	l, err := p.prepare(t.Context())
	testkit.Check(t, err)
	defer l.base.Close()
	s, err := l.jobSetup(softwareAccel)
	testkit.Check(t, err)
	defer s.close()

	raw := filepath.Join(t.TempDir(), "raw")
	_, options, _ := strings.Cut(s.args[len(l.machineArgs(softwareAccel))+1], "rerror=stop,")
	cmd := exec.Command("qemu-img", "convert", "--image-opts", "driver=qcow2,"+options, "-O", "raw", raw)
	cmd.ExtraFiles = s.files[:baseFile+1]
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	disk, err := os.Open(raw)
	testkit.Check(t, err)
	defer disk.Close()
	files := ffstest.Read(t, disk)
	for name, want := range map[string]string{
		"/bin/sh": "new", "/etc/hosts": "::1 localhost\n127.0.0.1 nbvm\n",
		"/etc/passwd": "root:*:0:0::/root:/bin/sh\nnbvm:*:1000:1000::/home/u:/bin/sh\n",
	} {
		if got := string(files[name].Data); got != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
	if files["/tmp"].Mode != 0o41777 || files["/dev/sysmon"].Device != 67<<8 || files["/dev/cpuctl"].Device != 188<<8 {
		t.Errorf("/tmp is %+v, sysmon %+v, cpuctl %+v", files["/tmp"], files["/dev/sysmon"], files["/dev/cpuctl"])
	}
}

func TestRealFileOperationsAgreeWithTheHost(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		host := exec.Command(build(t, "./testdata/shuffle", runtime.GOOS, runtime.GOARCH))
		host.Dir = t.TempDir()
		want, err := host.Output()
		testkit.Check(t, err)
		v := g.command(t)
		v.Path = build(t, "./testdata/shuffle", "netbsd", g.goarch)
		if diff := cmp.Diff(string(want), output(t, v)); diff != "" || strings.Count(string(want), "\n") < 100 {
			t.Errorf("of %d bytes:\n%s", len(want), diff)
		}
	})
}

// TestRealFsck has NetBSD's own checker look at the root after a run, and at an image as it was made.
func TestRealFsck(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "fsck", "./shuffle")
		g.giveUserland(t, v)
		v.Puts = []Put{{build(t, "./testdata/shuffle", "netbsd", g.goarch), "shuffle"}}
		v.QEMUArgs = []string{"-drive", "if=none,id=third,format=raw,file=" + variedImage(t, g), "-device", fmt.Sprintf(g.virtio+",drive=third", "blk", diskCount+1)}
		out := output(t, v)
		if strings.Count(out, " files, ") != 2 || strings.ContainsAny(out, "?") || strings.Contains(out, "UNRESOLVED") {
			t.Errorf("want two clean reports:\n%s", out)
		}
		t.Log(out)
	})
}

// variedImage has more files and more data than one group holds, and a short last group.
func variedImage(t *testing.T, g realGuest) string {
	kernel, err := readKernel(g.kernel, g.port)
	testkit.Check(t, err)
	disk, err := os.Create(filepath.Join(t.TempDir(), "image"))
	testkit.Check(t, err)
	defer disk.Close()
	format := ffs.Format{Size: 1100 << 20, ExtendedAttributes: bootimage.Major(kernel) >= 10}
	image := ffs.NewWriter(new(ffs.Tree), disk, format)
	for i := range 33000 {
		f := ffs.File{Mode: 0o644, Size: int64(i%2) * int64(i%1100) * 37}
		testkit.Check(t, image.AddContent(fmt.Sprint(i%70, "/", strings.Repeat("n", i%200), i), f, zeros{}))
	}
	image.Remove("1/n1")
	testkit.Check(t, errors.Join(
		image.AddContent("large", ffs.File{Size: 200e6}, zeros{}), image.Link("large", "again"),
		image.Add("long link", ffs.File{Mode: fs.ModeSymlink, Data: []byte(strings.Repeat("x", 120))}),
		image.Add("pipe", ffs.File{Mode: fs.ModeNamedPipe}), image.Add("device", device(0o600, 300, 70000)),
		disk.Truncate(format.Size), image.Finish()))
	return disk.Name()
}

func TestRealExtendedAttributes(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		var major int
		var value string
		out := output(t, g.command(t, "attribute"))
		if _, err := fmt.Sscanf(out, "%d %q", &major, &value); err != nil || (value == "orange") != (major >= 10) {
			t.Errorf("the release, the attribute and the error are %s", out)
		}
	})
}

func TestRealLimitsNeedNoFlags(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "open", "4000")
		v.UID = 1000
		output(t, v)
		v = g.command(t)
		v.Path = build(t, "./testdata/array", "netbsd", g.goarch)
		output(t, v)
		if testing.Short() {
			return
		}
		if out := output(t, g.command(t, "fill", "1200")); out != "1200\n" {
			t.Errorf("the temporary directory took %s MB", out)
		}
	})
}

func TestRealDiskHasItsSize(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "fill", "200")
		v.DiskMiB = 100
		var megabytes int
		if fmt.Sscan(output(t, v), &megabytes); megabytes < 70 || megabytes > 100 {
			t.Errorf("a disk of 100 MiB took %d MB", megabytes)
		}
	})
}
