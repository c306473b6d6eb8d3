package vet

import (
	"fmt"
	"go/constant"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// These tests hold vet against the two compilers, and read nothing of gen/data.
// Go's numbers come from the Go compiler's export data, and zig judges them.

const xsys = "golang.org/x/sys/unix"

var targets = []struct{ port, goarch, zig string }{
	{"amd64", "amd64", "x86_64-netbsd-none"}, {"i386", "386", "x86-netbsd-none"},
	{"arm", "arm", "arm-netbsd-eabi"}, {"arm64", "arm64", "aarch64-netbsd-none"},
}

// includes has the headers that x/sys and syscall are generated from.
const includes = `sys/param.h sys/types.h stddef.h stdio.h dirent.h errno.h fcntl.h limits.h poll.h signal.h termios.h unistd.h
	sys/event.h sys/extattr.h sys/file.h sys/ioctl.h sys/mman.h sys/mount.h sys/ptrace.h sys/resource.h sys/sched.h sys/select.h
	sys/socket.h sys/sockio.h sys/stat.h sys/statvfs.h sys/syscall.h sys/sysctl.h sys/time.h sys/timex.h sys/ttycom.h sys/uio.h
	sys/un.h sys/utsname.h sys/wait.h sys/disklabel.h sys/bootblock.h sys/ucontext.h uvm/uvm_extern.h net/bpf.h net/if.h
	net/if_dl.h net/if_ether.h net/if_types.h net/route.h netinet/in.h netinet/in_systm.h netinet/ip.h netinet/ip6.h
	netinet/icmp6.h netinet/ip_mroute.h netinet/if_ether.h netinet/tcp.h`

func needZig(t *testing.T) {
	needGo(t)
	if version, _ := exec.Command("zig", "version").Output(); strings.TrimSpace(string(version)) != "0.15.2" {
		t.Skip("needs zig 0.15.2 on PATH, whose headers the built-in data is from")
	}
}

// cc runs zig on the includes and the lines. The first of those is line 1.
func cc(t *testing.T, target string, lines []string, flags ...string) (output, messages string) {
	var src strings.Builder
	for header := range strings.FieldsSeq(includes) {
		fmt.Fprintf(&src, "#include <%s>\n", header)
	}
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "a.c"), []byte(src.String()+"#line 1\n"+strings.Join(lines, "\n")+"\n"), 0o666))
	cmd := exec.Command("zig", append([]string{"cc", "-target", target, "-w", "-ferror-limit=0", "-fno-caret-diagnostics", "a.c", "-o", "a.o"}, flags...)...)
	cache := t.TempDir()
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "ZIG_LOCAL_CACHE_DIR="+cache, "ZIG_GLOBAL_CACHE_DIR="+cache)
	said, err := cmd.CombinedOutput()
	if err != nil && !strings.Contains(string(said), "error:") {
		t.Fatalf("zig: %v\n%s", err, said)
	}
	written, _ := os.ReadFile(filepath.Join(dir, "a.o")) // there is none after errors
	return string(written), string(said)
}

var cError = regexp.MustCompile(`(?m)^(.*?):(\d+):\d+: (?:fatal )?error: (.*)`)

// refused returns the messages for the lines that do not compile, by index.
func refused(t *testing.T, target string, lines []string) map[int]string {
	_, messages := cc(t, target, lines, "-c")
	errors := make(map[int]string)
	for _, m := range cError.FindAllStringSubmatch(messages, -1) {
		if filepath.Base(m[1]) != "a.c" {
			t.Fatal(m[0])
		}
		line, _ := strconv.Atoi(m[2])
		errors[line-1] = m[3]
	}
	return errors
}

// compiled returns a package as the Go compiler describes it.
func compiled(t *testing.T, dir, pattern, goarch string) *packages.Package {
	pkgs, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedFiles | packages.NeedTypes | packages.NeedTypesSizes,
		Env: append(os.Environ(), "GOOS=netbsd", "GOARCH="+goarch, "CGO_ENABLED=0")}, pattern)
	check(t, err)
	if len(pkgs) != 1 || len(pkgs[0].Errors) > 0 {
		t.Fatalf("%s: %v", pattern, pkgs[0].Errors)
	}
	return pkgs[0]
}

// goNumber returns what the compiler says about the Go side of a comparison.
// Export data lacks most unexported names, for which it reports false.
func goNumber(p *packages.Package, c Comparison) (string, bool) {
	path := strings.Split(c.Name, ".")
	object := p.Types.Scope().Lookup(path[0])
	if object == nil {
		return "", false
	}
	if k, ok := object.(*types.Const); ok {
		return constant.ToInt(k.Val()).ExactString(), true
	}
	t, offset := object.Type(), int64(0)
	for _, name := range path[1:] {
		fields := slices.Collect(t.Underlying().(*types.Struct).Fields())
		i := slices.IndexFunc(fields, func(f *types.Var) bool { return f.Name() == name })
		t, offset = fields[i].Type(), p.TypesSizes.Offsetsof(fields)[i]
	}
	if c.Aspect == Offset {
		return fmt.Sprint(offset), true
	}
	return fmt.Sprint(p.TypesSizes.Sizeof(t)), true
}

// assertAll compiles an assertion for each comparison of a port, and requires that
// just those fail that vet calls differences. It returns the comparisons.
func assertAll(t *testing.T, report *Report, p *packages.Package, port, target string) []Comparison {
	var all []Comparison
	var lines []string
	var differs []bool
	for i, c := range slices.Concat(report.Differences, report.Equal) {
		if c.Package != p.PkgPath || !slices.Contains(c.Ports, port) {
			continue
		}
		if c.Expr == "" {
			if i < len(report.Differences) {
				t.Errorf("%s: %s: no assertion can check it", c.Name, c.Text)
			}
			continue
		}
		// Each number that the report shows must be true, too.
		line := fmt.Sprintf(`_Static_assert(%s, "C");`, equal(c.Expr, c.C))
		if c.Old != "" && !slices.Contains(hiddenOldNames(), c.Old) {
			line += fmt.Sprintf(`_Static_assert(%s, "C");`, equal(c.Old, c.Go))
		}
		number := c.Go
		if compilers, ok := goNumber(p, c); ok && c.Aspect != Missing {
			if shown, _ := strconv.ParseInt(c.Go, 0, 64); fmt.Sprint(shown) != compilers {
				t.Errorf("%s: %s, but the Go compiler has %s", c.Name, c.Text, compilers)
			}
			number = compilers
		}
		verdict := ""
		if c.Aspect != Missing {
			verdict = fmt.Sprintf(`_Static_assert(%s, "Go");`, equal(c.Expr, number))
		}
		all, lines, differs = append(all, c), append(lines, line, verdict), append(differs, i < len(report.Differences) && c.Aspect != Missing)
	}
	errors := refused(t, target, lines)
	for i, c := range all {
		if message := errors[2*i]; message != "" {
			t.Errorf("%s: %s, but zig says: %s", c.Name, c.Text, message)
		}
		if message := errors[2*i+1]; strings.Contains(message, "static assertion failed") != differs[i] || message != "" && !differs[i] {
			t.Errorf("%s: %s; a difference: %v; zig says %q", c.Name, c.Text, differs[i], message)
		}
	}
	return all
}

func hiddenOldNames() (names []string) {
	for _, old := range hiddenOld {
		names = append(names, old.name)
	}
	return names
}

func equal(expr, number string) string { return fmt.Sprintf("(long long)(%s) == %sLL", expr, number) }

func TestAgreesWithTheCompilers(t *testing.T) {
	needZig(t)
	report, err := Run(t.Context(), Options{}, xsys, "syscall")
	check(t, err)
	for _, target := range targets {
		t.Run(target.port, func(t *testing.T) {
			t.Parallel()
			for _, path := range []string{xsys, "syscall"} {
				p := compiled(t, "", path, target.goarch)
				compared := make(map[string]string) // Go's name to the C expression
				all := assertAll(t, report, p, target.port, target.zig)
				for _, c := range all {
					if c.Aspect != Width && c.Aspect != Missing {
						compared[c.Name] = c.Expr
					}
				}
				constants, structs := nothingIsLeftOut(t, p, target.zig, compared)
				t.Logf("%s: %d assertions; all %d constants and %d structs that C has", path, len(all), constants, structs)
			}
		})
	}
}

var (
	macro     = regexp.MustCompile(`(?m)^#define (\w+) `)
	godefsUse = regexp.MustCompile(`(?m)^(?:type|const)?\s*(\w+)\s+=?\s*C\.(\w+)$`)
)

// nothingIsLeftOut finds by itself which of a package's exported names C has, and
// requires that each was compared, with that C name, and each field of a struct.
func nothingIsLeftOut(t *testing.T, p *packages.Package, target string, compared map[string]string) (constants, structs int) {
	listing, _ := cc(t, target, nil, "-E", "-dM")
	var calls []string
	exprs := make(map[string]string)
	for _, m := range macro.FindAllStringSubmatch(listing, -1) {
		if exprs[m[1]] = m[1]; strings.HasPrefix(m[1], "SYS_") {
			calls = append(calls, m[1])
		}
	}
	input, err := os.ReadFile(filepath.Join(p.Dir, "types_netbsd.go"))
	check(t, err)
	for _, m := range godefsUse.FindAllStringSubmatch(string(input), -1) {
		name, sized := strings.CutPrefix(m[2], "sizeof_")
		name = strings.NewReplacer("struct_", "struct ", "longlong", "long long").Replace(name)
		if _, isType := p.Types.Scope().Lookup(m[1]).(*types.TypeName); sized || isType {
			name = "sizeof(" + name + ")"
		}
		exprs[m[1]] = name
	}
	var names, lines []string
	for _, name := range p.Types.Scope().Names() {
		if exprs[name] != "" {
			names, lines = append(names, name), append(lines, fmt.Sprintf("long long v%d = %s;", len(lines), exprs[name]))
		} else if call, ok := strings.CutPrefix(name, "SYS_"); ok {
			spelling := regexp.MustCompile(`^SYS_(compat_\d+_)?(__)?` + strings.ToLower(call) + `(\d\d)?$`)
			if slices.ContainsFunc(calls, spelling.MatchString) {
				if constants++; !spelling.MatchString(compared[name]) {
					t.Errorf("%s is compared with %q", name, compared[name])
				}
			}
		}
	}
	absent := refused(t, target, lines)
	for i, name := range names {
		if absent[i] != "" {
			continue
		}
		if compared[name] != exprs[name] {
			t.Errorf("%s is compared with %q, not with %s", name, compared[name], exprs[name])
		}
		switch object := p.Types.Scope().Lookup(name).(type) {
		case *types.Const:
			constants++
		case *types.TypeName:
			if s, ok := object.Type().Underlying().(*types.Struct); ok {
				structs++
				for f := range s.Fields() {
					if f.Name() != "_" && !strings.HasPrefix(f.Name(), "Pad_cgo") && compared[name+"."+f.Name()] == "" {
						t.Errorf("%s.%s is not compared", name, f.Name())
					}
				}
			}
		}
	}
	if constants < 1000 || structs < 30 {
		t.Errorf("%s has only %d constants and %d structs of C's", p.PkgPath, constants, structs)
	}
	return constants, structs
}

func TestEmittedStructsAgreeWithTheCompilers(t *testing.T) {
	needZig(t)
	// With padding that differs by port, a union, bit-fields, packing and a flexible array.
	cTypes := []string{"struct timex", "struct stat", "struct if_msghdr", "struct statvfs", "struct ifreq", "struct tcphdr",
		"struct mbr_sector", "struct disklabel", "struct evcnt_sysctl", "struct kinfo_proc2", "ucontext_t", "union sigval"}
	for _, target := range targets {
		opts := emitModule(t, target.port, cTypes)
		report, err := Run(t.Context(), opts)
		check(t, err)
		if all := assertAll(t, report, compiled(t, opts.Dir, ".", target.goarch), target.port, target.zig); len(all) < 400 {
			t.Errorf("%s: only %d assertions", target.port, len(all))
		}
	}
}
