package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"net"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// readers are the functions of package tables that ask a kernel.
var readers = []reflect.Value{
	reflect.ValueOf(tables.Addresses),
	reflect.ValueOf(tables.AllFiles),
	reflect.ValueOf(tables.Args),
	reflect.ValueOf(tables.BPFPeers),
	reflect.ValueOf(tables.BootTime),
	reflect.ValueOf(tables.BufferUsage),
	reflect.ValueOf(tables.Buffers),
	reflect.ValueOf(tables.CPUInfo),
	reflect.ValueOf(tables.CPUs),
	reflect.ValueOf(tables.Children),
	reflect.ValueOf(tables.ClockRates),
	reflect.ValueOf(tables.ClockSync),
	reflect.ValueOf(tables.Disks),
	reflect.ValueOf(tables.Drivers),
	reflect.ValueOf(tables.Environ),
	reflect.ValueOf(tables.EventCounters),
	reflect.ValueOf(tables.Executable),
	reflect.ValueOf(tables.FileSystemAt),
	reflect.ValueOf(tables.FileSystems),
	reflect.ValueOf(tables.Files),
	reflect.ValueOf(tables.FindProcess),
	reflect.ValueOf(tables.HardwareInfo),
	reflect.ValueOf(tables.HashTables),
	reflect.ValueOf(tables.Interfaces),
	reflect.ValueOf(tables.InterruptCounters),
	reflect.ValueOf(tables.Interrupts),
	reflect.ValueOf(tables.Limits),
	reflect.ValueOf(tables.LoadAverage),
	reflect.ValueOf(tables.Logins),
	reflect.ValueOf(tables.MbufUsage),
	reflect.ValueOf(tables.MemoryMap),
	reflect.ValueOf(tables.MemoryUsage),
	reflect.ValueOf(tables.MessageBuffer),
	reflect.ValueOf(tables.MessageQueues),
	reflect.ValueOf(tables.NFSStats),
	reflect.ValueOf(tables.NTPTime),
	reflect.ValueOf(tables.NameCacheStats),
	reflect.ValueOf(tables.Neighbors),
	reflect.ValueOf(tables.Pools),
	reflect.ValueOf(tables.Processes),
	reflect.ValueOf(tables.ProtocolCounters),
	reflect.ValueOf(tables.RawProcesses),
	reflect.ValueOf(tables.Routes),
	reflect.ValueOf(tables.Segments),
	reflect.ValueOf(tables.SelectProcesses),
	reflect.ValueOf(tables.SemaphoreSets),
	reflect.ValueOf(tables.SocketOwners),
	reflect.ValueOf(tables.Sockets),
	reflect.ValueOf(tables.SwapDevices),
	reflect.ValueOf(tables.SystemActivity),
	reflect.ValueOf(tables.SystemVLimits),
	reflect.ValueOf(tables.TerminalName),
	reflect.ValueOf(tables.Threads),
	reflect.ValueOf(tables.TotalCPU),
	reflect.ValueOf(tables.Uname),
	reflect.ValueOf(tables.Uptime),
	reflect.ValueOf(tables.VMTotals),
	reflect.ValueOf(tables.WorkingDir),
}

func nameOf(reader reflect.Value) string {
	return strings.TrimPrefix(path.Ext(runtime.FuncForPC(reader.Pointer()).Name()), ".")
}

// answers are what readers return, as text for each field.
type answers map[string]string

// askAll calls every reader. One that takes a pid is asked about us, init and the kernel.
func askAll(c *mibinfo.Client) answers {
	all := answers{}
	for _, reader := range readers {
		for _, pid := range []int{tables.Self, os.Getpid(), 1, 0} {
			signature, name := reader.Type(), nameOf(reader)
			args := []reflect.Value{reflect.ValueOf(c)}
			for i := 1; i < signature.NumIn() && !(signature.IsVariadic() && i == signature.NumIn()-1); i++ {
				arg := reflect.Zero(signature.In(i))
				if signature.In(i) == reflect.TypeOf(pid) {
					arg, name = reflect.ValueOf(pid), fmt.Sprintf("%s(%d)", name, pid)
				}
				args = append(args, arg)
			}
			if _, asked := all[name+" error"]; !asked {
				results := reader.Call(args)
				all.add(name, results[0])
				all[name+" error"] = fmt.Sprint(results[len(results)-1])
			}
		}
	}
	return all
}

func (a answers) add(name string, v reflect.Value) {
	_, prints := reflect.TypeAssert[fmt.Stringer](v)
	switch {
	case v.Kind() == reflect.Struct && !prints:
		for field, value := range v.Fields() {
			if field.IsExported() {
				a.add(name+"."+field.Name, value)
			}
		}
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Struct:
		a[name+" length"] = fmt.Sprint(v.Len())
		for i := range v.Len() {
			a.add(fmt.Sprintf("%s[%d]", name, i), v.Index(i))
		}
	case v.Kind() == reflect.Pointer && !v.IsNil():
		a.add(name, v.Elem())
	default:
		a[name] = fmt.Sprint(v)
	}
}

// standIns pairs kernel addresses with the small numbers that stand for them.
type standIns map[string]string

// standsFor tells whether a saved field is the stand-in of a live one: each address
// has one of its own, wherever it appears.
func (s standIns) standsFor(saved, live string) bool {
	number, _ := strconv.ParseUint(saved, 10, 64)
	address, _ := strconv.ParseUint(live, 10, 64)
	if number == 0 || number >= 1<<20 || address < 1<<20 {
		return false
	}
	if s[saved] == "" && s[live] == "" {
		s[saved], s[live] = live, saved
	}
	return s[live] == saved
}

// differences returns the fields that stood still while a snapshot was saved, and
// have another value in it.
func differences(t *testing.T, secrets bool) map[string]string {
	before := askAll(mibinfo.Default())
	saved := succeed(t, fmt.Sprint("--secrets=", secrets), "--save", "-")
	after := askAll(mibinfo.Default())
	k, err := snapshot.Read(strings.NewReader(saved), "saved", compat.Options{})
	testkit.Check(t, err)
	// No pid is given, so the snapshot must know which process saved it.
	copied := askAll(mibinfo.New(k.As(compat.Caller{UID: uint32(os.Geteuid())})))
	found, still, addresses := map[string]string{}, 0, standIns{}
	for field, live := range before {
		if after[field] != live {
			continue
		}
		still++
		if copied[field] != live && (secrets || !addresses.standsFor(copied[field], live)) {
			found[field] = fmt.Sprintf("%.100q, and live %.100q", copied[field], live)
		}
	}
	if still < len(before)/2 {
		t.Fatalf("only %d of %d fields stood still", still, len(before))
	}
	return found
}

func TestHostSnapshotAnswersEveryReaderAsTheKernel(t *testing.T) {
	testkit.NeedGuest(t)
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	testkit.Check(t, err)
	defer listener.Close()
	for secrets, secret := range map[bool][]string{true: nil, false: {"Args", "Environ", "WorkingDir", "MemoryMap", "MessageBuffer", "Uname.Version"}} {
		wrong := differences(t, secrets)
		maps.DeleteFunc(wrong, func(field, _ string) bool {
			// Saving maps buffers for a moment, so our own map is never the one that was saved.
			ownMap := strings.HasPrefix(field, "MemoryMap(-1)") || strings.HasPrefix(field, fmt.Sprintf("MemoryMap(%d)", os.Getpid()))
			unset := strings.HasSuffix(field, ".Raw.Inits") // 7.99.10 leaves old bytes in a route's rtm_inits
			return ownMap || unset || slices.ContainsFunc(secret, func(reader string) bool { return strings.HasPrefix(field, reader) })
		})
		// A field can also change and change back, but not during every try.
		for try := 0; try < 6 && len(wrong) > 0; try++ {
			again := differences(t, secrets)
			maps.DeleteFunc(wrong, func(field, _ string) bool { return again[field] == "" })
		}
		reported := map[string]int{}
		for _, field := range slices.Sorted(maps.Keys(wrong)) {
			reader := field[:strings.IndexAny(field+" ", " .([")]
			if reported[reader]++; reported[reader] <= 3 {
				t.Errorf("--secrets=%v: %s is %s", secrets, field, wrong[field])
			}
		}
	}
}

func TestEveryReaderIsAsked(t *testing.T) {
	files, _ := filepath.Glob("../../mibinfo/tables/*.go")
	if len(files) == 0 {
		t.Skip("needs the source of package tables")
	}
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		testkit.Check(t, err)
		for _, decl := range file.Decls {
			f, ok := decl.(*ast.FuncDecl)
			if !ok || !f.Name.IsExported() || f.Recv != nil || f.Type.Params.NumFields() == 0 ||
				types.ExprString(f.Type.Params.List[0].Type) != "*mibinfo.Client" {
				continue
			}
			if !slices.ContainsFunc(readers, func(reader reflect.Value) bool { return nameOf(reader) == f.Name.Name }) {
				t.Errorf("add tables.%s to readers, which are tried on a snapshot of a real kernel", f.Name.Name)
			}
		}
	}
}
