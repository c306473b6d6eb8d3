package vet

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"
	"sync"
)

// A fileCache parses each file once for all ports.
type fileCache struct {
	fset  *token.FileSet
	mu    sync.Mutex
	files map[fileKey]func() *sourceFile
}

type fileKey struct {
	path   string
	vetted bool
}

// A sourceFile is a parsed file. Nothing changes it, so the ports can share it.
type sourceFile struct {
	path   string
	syntax *ast.File
	err    error

	// Only a file that is vetted has these.
	directives
	generated bool // by cgo -godefs
	portable  bool // its name and constraints admit any system
	system    bool // it is not portable, or imports the system's calls
}

func newFileCache() *fileCache {
	return &fileCache{fset: token.NewFileSet(), files: make(map[fileKey]func() *sourceFile)}
}

// get returns a file to vet or, with less work, one to import.
func (c *fileCache) get(path string, vetted bool) *sourceFile {
	key := fileKey{path, vetted}
	c.mu.Lock()
	parse := c.files[key]
	if parse == nil {
		parse = sync.OnceValue(func() *sourceFile { return c.parse(key) })
		c.files[key] = parse
	}
	c.mu.Unlock()
	return parse()
}

func (c *fileCache) parse(key fileKey) *sourceFile {
	f := &sourceFile{path: key.path}
	if !key.vetted {
		if f.syntax, f.err = parser.ParseFile(c.fset, key.path, nil, parser.SkipObjectResolution); f.syntax != nil {
			keepDeclarations(f.syntax)
		}
		return f
	}
	if f.syntax, f.err = parser.ParseFile(c.fset, key.path, nil, parser.SkipObjectResolution|parser.ParseComments); f.err == nil {
		f.directives = readDirectives(c.fset, f.syntax)
		f.generated = isGodefsOutput(f.syntax)
		f.portable = isPortable(key.path)
		f.system = !f.portable || imports(f.syntax, "syscall", "golang.org/x/sys/unix", "C")
	}
	return f
}

// keepDeclarations frees the bodies of functions, which no importer can see.
func keepDeclarations(file *ast.File) {
	for _, decl := range file.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && f.Body != nil {
			f.Body = &ast.BlockStmt{Lbrace: f.Body.Lbrace, Rbrace: f.Body.Rbrace}
		}
	}
}

func imports(file *ast.File, paths ...string) bool {
	for _, spec := range file.Imports {
		for _, path := range paths {
			if strings.Trim(spec.Path.Value, "\"`") == path {
				return true
			}
		}
	}
	return false
}

// isPortable also holds for a file that only a tag of the user's selects, and that
// none of these builds has.
func isPortable(path string) bool {
	netbsd := anyArch(path, "netbsd")
	return anyArch(path, "linux") == netbsd && anyArch(path, "windows") == netbsd
}

func anyArch(path, system string) bool {
	for _, arch := range []string{"amd64", "386", "arm", "arm64"} {
		if matches(path, build.Context{GOOS: system, GOARCH: arch}) {
			return true
		}
	}
	return false
}

// matches reports whether a build of this kind has the file.
func matches(path string, kind build.Context) bool {
	kind.Compiler, kind.ReleaseTags = "gc", build.Default.ReleaseTags
	ok, _ := kind.MatchFile(filepath.Split(path)) // one that cannot be read is in no build
	return ok
}
