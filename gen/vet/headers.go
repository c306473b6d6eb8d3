package vet

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen"
	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// headers is one port's whole interface, indexed for look-ups.
type headers struct {
	*gen.ABI
	sizes     types.Sizes
	constants map[string][]gen.Constant // two headers may define one name
	types     map[string]btf.Type       // by C spelling
	folded    map[string][]string       // the structs' and unions' spellings, by [foldType]

	// System calls by their plain name in upper case: "STAT" has SYS___stat50 in
	// calls, and SYS_compat_50___stat30 in oldCalls.
	calls, oldCalls map[string][]gen.Constant
}

// basicTypes are C's own types. A size of 0 is that of a pointer.
var basicTypes = []struct {
	name, cgo string
	size      uint32
}{
	{"char", "char", 1}, {"signed char", "schar", 1}, {"unsigned char", "uchar", 1},
	{"short", "short", 2}, {"unsigned short", "ushort", 2}, {"int", "int", 4}, {"unsigned int", "uint", 4},
	{"long", "long", 0}, {"unsigned long", "ulong", 0}, {"long long", "longlong", 8}, {"unsigned long long", "ulonglong", 8},
	{"float", "float", 4}, {"double", "double", 8}, {"void *", "", 0},
}

func newHeaders(a *gen.ABI) *headers {
	h := &headers{ABI: a, sizes: types.SizesFor("gc", a.GOARCH()), constants: make(map[string][]gen.Constant, 1<<15),
		types: make(map[string]btf.Type), folded: make(map[string][]string),
		calls: make(map[string][]gen.Constant), oldCalls: make(map[string][]gen.Constant)}
	for c := range a.Constants() {
		h.constants[c.Name] = append(h.constants[c.Name], c)
		if c.Header == "sys/syscall.h" {
			h.addCall(c)
		}
	}
	for name, t := range a.Types() {
		h.types[name] = t
		if _, ok := model.Members(t); ok {
			key := foldType(name)
			h.folded[key] = append(h.folded[key], name)
			slices.Sort(h.folded[key])
		}
	}
	for _, basic := range basicTypes {
		size := basic.size
		if size == 0 {
			size = uint32(h.wordSize())
		}
		h.types[basic.name] = &btf.Int{Name: basic.name, Size: size}
	}
	return h
}

func (h *headers) wordSize() int64 { return h.sizes.Sizeof(types.Typ[types.Uintptr]) }

var (
	// A call that a release changed has that release in its name: __stat50.
	versionedCall = regexp.MustCompile(`^__(\w+?)(1[0-2]0|[1-9]\d)$`)
	oldCall       = regexp.MustCompile(`^compat_\d+_(\w+)$`)
	oldestCall    = regexp.MustCompile(`^(?:o(\w+)|(\w+?)(?:1[23]|43))$`) // ocreat, stat43
)

func (h *headers) addCall(c gen.Constant) {
	name, index := strings.TrimPrefix(c.Name, "SYS_"), h.calls
	var plain []string
	if m := oldCall.FindStringSubmatch(name); m != nil {
		name, index = m[1], h.oldCalls
		if m := oldestCall.FindStringSubmatch(name); m != nil {
			plain = append(plain, m[1]+m[2])
		}
	}
	if m := versionedCall.FindStringSubmatch(name); m != nil {
		plain = append(plain, m[1])
	}
	for _, name := range append(plain, name) {
		name = strings.ToUpper(name)
		index[name] = append(index[name], c)
	}
}

// fold makes names equal that differ in case and underscores.
func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// foldType folds "struct kinfo_proc2", "stack_t", "KinfoProc2" or "Stat_t".
func foldType(name string) string {
	name = name[strings.LastIndexByte(name, ' ')+1:]
	return fold(strings.TrimSuffix(name, "_t"))
}

func sizeof(t btf.Type) int64 {
	size, _ := btf.Sizeof(t) // gen keeps only the types that have one
	return int64(size)
}
