package vet

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"
)

func needGo(t testing.TB) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("needs the go command")
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// unpack writes an archive's files into a new directory, as a module unless they
// are a workspace or bring their own go.mod.
func unpack(t *testing.T, archive *txtar.Archive) string {
	needGo(t)
	t.Setenv("GOFLAGS", "")
	t.Setenv("GOWORK", "")
	t.Setenv("GOPROXY", "off")
	dir, err := filepath.EvalSymlinks(t.TempDir())
	check(t, err)
	if !slices.ContainsFunc(archive.Files, func(f txtar.File) bool { return f.Name == "go.mod" || f.Name == "go.work" }) {
		archive.Files = append(archive.Files, txtar.File{Name: "go.mod", Data: []byte("module example.com/m\n\ngo 1.26\n")})
	}
	files, err := txtar.FS(archive)
	check(t, err)
	check(t, os.CopyFS(dir, files))
	return dir
}

// findings returns a line for everything in a report but what is equal.
func findings(dir string, r *Report, err error) (lines []string) {
	add := func(at Position, text string) {
		lines = append(lines, fmt.Sprintf("%v: %s", at, strings.Replace(text, " [amd64,i386,arm,arm64]", "", 1)))
	}
	if r != nil {
		for _, c := range r.Differences {
			add(c.Position, c.Label()+": "+c.Text)
		}
		for _, c := range r.Accepted {
			add(c.Position, "accepted "+c.Label()+": "+c.Reason)
		}
		for _, item := range r.Unmatched {
			add(item.Position, "unmatched "+item.Label()+": "+item.Text)
		}
		for _, a := range r.Gone {
			add(a.Position, fmt.Sprint("gone ", a.Name, " ", a.Ports))
		}
		lines = append(lines, fmt.Sprintf("compared %d structs, %d other types, %d constants", r.Structs, r.OtherTypes, r.Constants))
	}
	if err != nil {
		for line := range strings.Lines(err.Error()) {
			lines = append(lines, "error "+strings.TrimSpace(line))
		}
	}
	for i := range lines {
		lines[i] = strings.ReplaceAll(filepath.ToSlash(lines[i]), filepath.ToSlash(dir)+"/", "")
	}
	return lines
}

// Each archive is a module. Its comment has a line "vet [PORT,...] PATTERN...", and
// its file "want" the findings.
func TestModules(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txtar")
	check(t, err)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, err := txtar.ParseFile(path)
			check(t, err)
			m := regexp.MustCompile(`(?m)^vet (?:\[(.*)\] )?(.*)`).FindStringSubmatch(string(archive.Comment))
			opts := Options{Dir: unpack(t, archive), Ports: strings.Fields(strings.ReplaceAll(m[1], ",", " "))}
			want, err := os.ReadFile(filepath.Join(opts.Dir, "want"))
			check(t, err)
			report, err := Run(t.Context(), opts, strings.Fields(m[2])...)
			if diff := cmp.Diff(strings.Split(strings.TrimSpace(string(want)), "\n"), findings(opts.Dir, report, err)); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestNoPackageIsAnError(t *testing.T) {
	dir := unpack(t, txtar.Parse([]byte("-- p/p_linux.go --\npackage p\n")))
	for pattern, want := range map[string]string{
		"./...":             "match no package",
		"./p":               "example.com/m/p: its build constraints exclude NetBSD",
		"./missing":         "missing",
		"example.org/other": "example.org/other",
	} {
		if report, err := Run(t.Context(), Options{Dir: dir, Ports: []string{"arm"}}, pattern); report != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v and %v, want %q", pattern, report, err, want)
		}
	}
}

// Vendoring drops the input to cgo -godefs, so the names alone must find the same.
func TestXSysWithoutItsGodefsInput(t *testing.T) {
	needGo(t)
	whole, err := Run(t.Context(), Options{}, xsys)
	check(t, err)
	from := filepath.Dir(whole.Differences[0].File)
	dir := unpack(t, new(txtar.Archive))
	check(t, os.CopyFS(filepath.Join(dir, "unix"), os.DirFS(from)))
	check(t, os.Remove(filepath.Join(dir, "unix", "types_netbsd.go")))
	bare, err := Run(t.Context(), Options{Dir: dir, SkipTests: true}, "./unix")
	check(t, err)

	lines := func(r *Report) (lines []string) {
		for _, c := range r.Differences {
			lines = append(lines, c.Label()+c.Text)
		}
		return append(lines, fmt.Sprint(r.Structs, r.Constants))
	}
	if diff := cmp.Diff(lines(whole), lines(bare)); diff != "" {
		t.Errorf("(-with +without):\n%s", diff)
	}
}
