package vm

import (
	"archive/tar"
	"bufio"
	"bytes"
	"crypto/sha512"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/ulikunitz/xz"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// output runs the VM, and returns what it printed.
func output(t *testing.T, v *VM) string {
	t.Helper()
	var out bytes.Buffer
	v.Stdout, v.Stderr = &out, &out
	if err := v.Run(); err != nil {
		t.Errorf("%v\n%s", err, &out)
	}
	return out.String()
}

// converse starts the VM, and returns its input, a check of its next line, and its Wait.
func converse(t *testing.T, v *VM) (io.WriteCloser, func(string), func() error) {
	inR, in := io.Pipe()
	outR, out := io.Pipe()
	v.Stdin, v.Stdout, v.Stderr = inR, out, out
	testkit.Check(t, v.Start())
	result := make(chan error, 1)
	go func() { result <- v.Wait(); out.Close() }()
	lines := bufio.NewReader(outR)
	wantLine := func(want string) {
		t.Helper()
		if got, err := lines.ReadString('\n'); got != want {
			t.Fatalf("read %q, %v; want %q", got, err, want)
		}
	}
	return in, wantLine, func() error { io.Copy(io.Discard, lines); return <-result }
}

func TestRealMachine(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		const want = `host nbvm [127.0.0.1]
zone 2023-11-15 07:13:20 +0900 JST
service 5432
process "/nbvm/bin/probe\x00machine\x00"
terminal Dc---------
mount / ffs
mount /var/shm tmpfs
mount /dev/pts ptyfs
mount /proc procfs
mount /kern kernfs
`
		for _, fresh := range []bool{false, true} {
			v := g.command(t, "machine")
			v.Fresh, v.UID = fresh, 1000
			if diff := cmp.Diff(want, output(t, v)); diff != "" {
				t.Error(diff)
			}
		}
	})
}

func TestRealCopiesShareNothing(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		var mu sync.Mutex
		seen := map[string]bool{}
		run := func() (console string) {
			v, start := g.command(t, "identity"), time.Now()
			var log bytes.Buffer
			v.MemoryMiB, v.Console = 320, &log // which no other test has saved
			var random, device string
			var now int64
			var left bool
			_, err := fmt.Sscan(output(t, v), &random, &device, &now, &left)
			mu.Lock()
			defer mu.Unlock()
			if clock := time.Unix(0, now); err != nil || seen[random] || seen[device] || left || clock.Before(start) || time.Until(clock) > time.Second {
				t.Errorf("random %s and %s, %v after the start, a file left: %v, %v", random, device, clock.Sub(start), left, err)
			}
			seen[random], seen[device] = true, true
			return log.String()
		}
		var wg sync.WaitGroup
		for range 2 {
			wg.Go(func() { run() })
		}
		wg.Wait()
		time.Sleep(2 * time.Second)
		if console := run(); strings.Contains(console, "NetBSD 7.") {
			return // which is never saved
		} else if strings.Contains(console, "a saved guest") || !strings.Contains(console, "NetBSD") {
			t.Errorf("want the console of a saved boot:\n%s", console)
		}

		// A seal that fits keeps the damage from being noticed before the resume.
		states, _ := filepath.Glob(filepath.Join(os.Getenv("NBVM_CACHE"), "state-"+g.goarch+"-"+strings.Repeat("?", 32)))
		for _, state := range states {
			if info, err := os.Stat(state); err == nil && info.Size()>>20 == 320 {
				testkit.Check(t, errors.Join(os.Truncate(state, info.Size()-100), seal(state, "")))
			}
		}
		if console := run(); !strings.Contains(console, "; saving another") {
			t.Errorf("want another saved after the damage to one of %q:\n%s", states, console)
		}
	})
}

func TestRealOnlyChangesComeBack(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "edit", "write testdata/out/changed", "map testdata/out/mapped", "rename testdata/out/a testdata/out/b",
			"write testdata/golden", "write newdir/f", "write sub/f", "append results", "write secret/f", "private secret", "private results", "pause")
		for _, name := range []string{"out/changed", "out/mapped", "out/edited", "out/a/f", "golden"} {
			writeFile(t, v.Dir, "testdata/"+name, []byte("old"))
		}
		writeFile(t, v.Dir, "results", []byte("old"))
		var log bytes.Buffer
		v.Outputs, v.Log, v.Progress = []string{"testdata/out", "newdir", "sub/f", "results", "secret"}, &log, io.Discard
		in, wantLine, wait := converse(t, v)
		wantLine("ready\n")
		writeFile(t, v.Dir, "testdata/out/edited", []byte("host"))
		in.Close()
		testkit.Check(t, wait())
		for name, want := range map[string]string{
			"testdata/out/changed": "new", "testdata/out/mapped": "new", "testdata/out/edited": "host", "testdata/out/a/f": "old",
			"testdata/out/b/f": "old", "testdata/golden": "old", "newdir/f": "new", "sub/f": "new", "results": "oldnew",
		} {
			wantFile(t, filepath.Join(v.Dir, name), want)
		}
		for _, name := range []string{"secret", "results"} {
			if info, err := os.Stat(filepath.Join(v.Dir, name)); err != nil || info.Mode()&0o077 != 0 {
				t.Errorf("%s is not private: %v", name, err)
			}
		}
		if !strings.Contains(log.String(), "testdata/golden and 1 more") {
			t.Errorf("the log is %q", &log)
		}
	})
}

func TestRealPathLongerThanTheGuestTakesComesBack(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		long := "descend " + strings.Repeat("directory/", 60) // twice this is over PATH_MAX
		v := g.command(t, "edit", "write near", long, long, "write far")
		v.Outputs = []string{"."}
		output(t, v)
		wantFile(t, filepath.Join(v.Dir, "near"), "new")
		root, err := os.OpenRoot(v.Dir)
		testkit.Check(t, err)
		defer root.Close()
		if _, err := root.Stat(strings.Repeat("directory/", 120) + "far"); err != nil {
			t.Error(err)
		}
	})
}

func TestRealProgramIsNotTakenForTheKernel(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		testkit.Check(t, g.command(t, "console", (programPatience+2*time.Second).String()).Run())
	})
}

func TestRealBadSystemCallIsNamed(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		// No option or module provides this call since NetBSD 6.
		wantError(t, g.command(t, "syscall", "330").Run(), "SIGSYS", "sa_register (330)")
	})
}

func TestRealTerminal(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		v := g.command(t, "terminal")
		v.Terminal, v.UID = &WindowSize{24, 80}, 1000
		in, wantLine, wait := converse(t, v)
		wantLine("24 80\r\n")
		testkit.Check(t, v.Resize(WindowSize{50, 132}))
		wantLine("50 132\r\n")
		fmt.Fprint(in, "hello\r")
		wantLine("hello\r\n")
		wantLine("got hello\r\n")
		fmt.Fprint(in, "\x03")
		wantExit(t, wait(), 130, 2)
	})
}

func TestRealNetwork(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		testkit.Check(t, err)
		port := l.Addr().(*net.TCPAddr).Port
		go func() {
			if conn, err := l.Accept(); err == nil {
				fmt.Fprint(conn, "from the host")
				conn.Close()
			}
		}()
		v := g.command(t, "dial", fmt.Sprint("10.0.2.2:", port)) // the host's loopback
		unasked := *v
		wantExit(t, unasked.Run(), 2, 0)
		if v.Net = true; output(t, v) != "from the host" {
			t.Error("the guest did not reach the host")
		}
		l.Close()

		v = g.command(t, "serve", ":80")
		v.Publish = []Forward{{port, 80}}
		_, wantLine, wait := converse(t, v)
		wantLine("ready\n")
		conn, err := net.Dial("tcp", l.Addr().String())
		testkit.Check(t, err)
		fmt.Fprintln(conn, "to the guest")
		wantLine("to the guest\n")
		conn.Close()
		testkit.Check(t, wait())
	})
}

func TestRealSets(t *testing.T) {
	onRealKernels(t, func(t *testing.T, g realGuest) {
		probe, err := os.ReadFile(g.probe)
		testkit.Check(t, err)
		var base, etc bytes.Buffer
		packer, err := xz.NewWriter(&etc)
		testkit.Check(t, err)
		archive := tar.NewWriter(packer)
		for _, h := range []tar.Header{
			{Name: "./var/spool/", Typeflag: tar.TypeDir, Mode: 0o1770, Uid: 66, Gid: 67},
			{Name: "./dev/wide", Typeflag: tar.TypeChar, Mode: 0o640, Devmajor: 300, Devminor: 70000},
			{Name: "./bin/again", Typeflag: tar.TypeLink, Linkname: "./bin/tool"},
			{Name: "./bin/link", Typeflag: tar.TypeSymlink, Linkname: "tool", Mode: 0o755},
		} {
			testkit.Check(t, archive.WriteHeader(&h))
		}
		testkit.Check(t, errors.Join(archive.Close(), packer.Close()))
		archive = tar.NewWriter(&base)
		testkit.Check(t, archive.WriteHeader(&tar.Header{Name: "./bin/tool", Mode: 0o4555, Gid: 5, Size: int64(len(probe))}))
		archive.Write(probe)
		testkit.Check(t, archive.Close())

		sets := map[string][]byte{"base.tgz": gzipped(t, base.Bytes()), "etc.tar.xz": etc.Bytes()}
		mux, dir := http.NewServeMux(), "/NetBSD-11.0/"+g.name+"/binary/sets/"
		var list []byte
		for name, set := range sets {
			mux.Handle(dir+name, serve(set))
			list = fmt.Appendf(list, "SHA512 (%s) = %x\n", name, sha512.Sum512(set))
		}
		mux.Handle(dir+"SHA512", serve(list))
		server := httptest.NewServer(mux)
		defer server.Close()
		command := func(args ...string) *VM {
			v := g.command(t, args...)
			v.Path, v.Sets, v.Release, v.Mirror = "link", []string{"base", "etc"}, "11.0", server.URL
			return v
		}

		output(t, command("edit", "rename /bin/again /bin/gone", "write /dev/new"))
		server.Close() // all is in the cache, as it was
		const want = `/var/spool dtrwxrwx--- 66:67 links 2
/dev/wide Dcrw-r----- 0:0 links 1 device 300,70000
/bin/again ur-xr-xr-x 0:5 links 2
`
		if diff := cmp.Diff(want, output(t, command("stat", "/var/spool", "/dev/wide", "/bin/again"))); diff != "" {
			t.Error(diff)
		}
	})
}
