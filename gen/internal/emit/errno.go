package emit

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// errnos returns the errors that all ports share, in the header's order.
func (ps ports) errnos() []model.Constant {
	common := ps.common()
	var errnos []model.Constant
	for _, c := range ps[0].Header("sys/errno.h").Constants {
		if _, ok := common[c.Name]; ok && c.Text != "" {
			errnos = append(errnos, c)
		}
	}
	return errnos
}

func (ps ports) emitErrno(f *file) error {
	f.line("var errnos = [...]struct{ name, text string }{")
	seen := make(map[uint64]bool)
	for _, c := range ps.errnos() {
		if !seen[c.Value.Bits] { // a number goes by its first name
			seen[c.Value.Bits] = true
			f.line("%s: {%[1]q, %q},", c.Name, c.Text)
		}
	}
	f.line("}")
	return nil
}

// hostSources says where package syscall declares each system's errors. Each
// system has its own subset of NetBSD's names, and using a missing one does
// not compile. android, illumos and ios build the files of their parents.
var hostSources = map[string]string{
	"aix":       "zerrors_aix_*.go",
	"darwin":    "zerrors_darwin_*.go",
	"dragonfly": "zerrors_dragonfly_*.go",
	"freebsd":   "zerrors_freebsd_*.go",
	"js":        "tables_js.go",
	"linux":     "zerrors_linux_*.go",
	"netbsd":    "zerrors_netbsd_*.go",
	"openbsd":   "zerrors_openbsd_*.go",
	"solaris":   "zerrors_solaris_*.go",
	"wasip1":    "tables_wasip1.go",
	"windows":   "zerrors_windows.go",
}

// hostEmitters returns the emitters of zhost.go, which holds the errors that
// every system has, and of each system's file with the rest of its own.
func (ps ports) hostEmitters() (map[string]func(*file) error, error) {
	declared := make(map[string]map[string]bool)
	systems := make(map[string]int) // how many declare each name
	for goos, pattern := range hostSources {
		names, err := syscallConstants(pattern)
		if err != nil {
			return nil, err
		}
		declared[goos] = names
		for name := range names {
			systems[name]++
		}
	}
	everywhere := func(name string) bool { return systems[name] == len(hostSources) }
	emitters := map[string]func(*file) error{"zhost.go": ps.hostTable("sharedHostErrnos", everywhere)}
	for goos, names := range declared {
		emitters["zhost_"+goos+".go"] = ps.hostTable("ownHostErrnos", func(name string) bool { return names[name] && !everywhere(name) })
	}
	return emitters, nil
}

func (ps ports) hostTable(table string, wanted func(name string) bool) func(*file) error {
	return func(f *file) error {
		var pairs []string
		for _, c := range ps.errnos() {
			if wanted(c.Name) {
				pairs = append(pairs, fmt.Sprintf("{%s, syscall.%[1]s}", c.Name))
			}
		}
		if pairs != nil {
			f.line("import \"syscall\"\n")
		}
		f.line("var %s = []hostErrno{", table)
		f.list(pairs, 4)
		f.line("}")
		return nil
	}
}

var goroot = sync.OnceValues(func() (string, error) {
	out, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return "", fmt.Errorf("go env GOROOT: %w", err)
	}
	return strings.TrimSpace(string(out)), nil
})

// syscallConstants returns the names that every matching file of package
// syscall declares.
func syscallConstants(pattern string) (map[string]bool, error) {
	root, err := goroot()
	if err != nil {
		return nil, err
	}
	paths, _ := filepath.Glob(filepath.Join(root, "src", "syscall", pattern))
	if len(paths) == 0 {
		return nil, fmt.Errorf("package syscall in %s has no %s", root, pattern)
	}
	var everywhere map[string]bool
	for _, path := range paths {
		here, err := declaredNames(path)
		if err != nil {
			return nil, err
		}
		if everywhere == nil {
			everywhere = here
		}
		maps.DeleteFunc(everywhere, func(name string, _ bool) bool { return !here[name] })
	}
	return everywhere, nil
}

func declaredNames(path string) (map[string]bool, error) {
	src, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	names := make(map[string]bool)
	for n := range ast.Preorder(src) {
		if spec, ok := n.(*ast.ValueSpec); ok {
			for _, id := range spec.Names {
				names[id.Name] = true
			}
		}
	}
	return names, nil
}
