package gen

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A Layout says where a struct's members are. Numbers are in bytes.
type Layout struct {
	Size    int64
	Members []Member // in order of declaration; a union's share an offset
}

// A Member is an integer, a pointer or an array inside a struct, at any depth.
type Member struct {
	Path         string // as in C: "ifm_data.ifi_mtu", "dl_biosdisks[0].bi_dev"
	Type         string // as declared: "pid_t", "char[24]"; any pointer is "pointer"
	Offset, Size int64

	shape string // the type without its typedefs
}

// Structs returns the C names of the port's structs, sorted.
func (a *ABI) Structs() []string {
	var names []string
	for _, s := range a.m.Structs {
		names = append(names, s.Name)
	}
	return names
}

// Layout returns the layout of the struct with this C name, if the port has it.
func (a *ABI) Layout(name string) (Layout, bool) {
	s := a.m.Struct(name)
	if s == nil {
		return Layout{}, false
	}
	l := Layout{Size: int64(s.Size)}
	for _, f := range model.Fields(s) {
		// sysctlnode wraps each pointer in a union with padding. Show the pointer alone.
		path := strings.TrimSuffix(f.Path, model.Datum)
		if !strings.Contains(path, ".__sysc_") {
			l.Members = append(l.Members, Member{path, f.Type, f.Offset, f.Size, f.Shape})
		}
	}
	return l, true
}
