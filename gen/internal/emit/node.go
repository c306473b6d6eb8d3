package emit

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// A place names a member whose offset abi's own codecs need.
type place struct{ name, path string }

// nodePlaces and descPlaces are at one offset on every port, so their offsets
// are constants.
var nodePlaces = []place{
	{"nodeFlags", "sysctl_flags"},
	{"nodeNum", "sysctl_num"},
	{"nodeName", "sysctl_name"},
	{"nodeVer", "sysctl_ver"},
	{"nodeCSize", "sysctl_un.scu_child.suc_csize"},
	{"nodeCLen", "sysctl_un.scu_child.suc_clen"},
	{"nodeAlias", "sysctl_un.scu_alias"},
	{"nodeInt", "sysctl_un.scu_idata"},
	{"nodeQuad", "sysctl_un.scu_qdata"},
	{"nodeBool", "sysctl_un.scu_bdata"},
}

var descPlaces = []place{
	{"descNum", "descr_num"},
	{"descVer", "descr_ver"},
	{"descLen", "descr_len"},
	{"descText", "descr_str"},
}

// nodeWords are the pointers and sizes, which move and shrink with the port.
var nodeWords = []place{
	{"child", "sysctl_un.scu_child._suc_child" + model.Datum},
	{"data", "sysctl_un.scu_data._sud_data" + model.Datum},
	{"offset", "sysctl_un.scu_data._sud_offset" + model.Datum},
	{"size", "_sysctl_size" + model.Datum},
	{"fn", "_sysctl_func" + model.Datum},
	{"parent", "_sysctl_parent" + model.Datum},
	{"desc", "_sysctl_desc" + model.Datum},
}

func (ps ports) emitNode(f *file) error {
	if err := ps.emitOffsets(f, "sysctlnode", nodePlaces); err != nil {
		return err
	}
	f.line("var nodeWords = [portSlots]nodeWordOffsets{")
	for _, a := range ps {
		if err := emitWords(f, a); err != nil {
			return err
		}
	}
	f.line("}\n")
	if err := ps.emitOffsets(f, "sysctldesc", descPlaces); err != nil {
		return err
	}
	return ps.emitShared(f, []sharedConstant{
		{"SizeofNode", "the size of an encoded [Node] on every port", func(a *model.ABI) int64 { return int64(a.Struct("sysctlnode").Size) }},
		{"sizeofInt", "the size of a CTLTYPE_INT", nodeFieldSize("sysctl_un.scu_idata")},
		{"sizeofQuad", "the size of a CTLTYPE_QUAD", nodeFieldSize("sysctl_un.scu_qdata")},
		{"sizeofBool", "the size of a CTLTYPE_BOOL", nodeFieldSize("sysctl_un.scu_bdata")},
		{"descAlign", "the least step between NEXT_DESCR's strides", descAlign},
	})
}

func emitWords(f *file, a *model.ABI) error {
	fmt.Fprintf(f, "%s: {", portName(a))
	for _, p := range nodeWords {
		m, err := findField(a, "sysctlnode", p.path)
		if err != nil {
			return err
		}
		if m.Size != int64(a.Facts.LongSize) {
			return fmt.Errorf("%s: %s is not as wide as a long", a.Port, p.path)
		}
		fmt.Fprintf(f, "%s: %d, ", p.name, m.Offset)
	}
	f.line("},")
	return nil
}

func (ps ports) emitOffsets(f *file, structName string, places []place) error {
	f.line("// Offsets in struct %s.\nconst (", structName)
	for _, p := range places {
		first, err := findField(ps[0], structName, p.path)
		if err != nil {
			return err
		}
		for _, a := range ps[1:] {
			if m, _ := findField(a, structName, p.path); m.Offset != first.Offset || m.Shape != first.Shape {
				return fmt.Errorf("%s.%s differs between %s and %s", structName, p.path, ps[0].Port, a.Port)
			}
		}
		f.line("%s = %d // %s", p.name, first.Offset, first.Shape)
	}
	f.line(")\n")
	return nil
}

func findField(a *model.ABI, structName, path string) (model.Field, error) {
	if s := a.Struct(structName); s != nil {
		fields := model.Fields(s)
		if i := slices.IndexFunc(fields, func(f model.Field) bool { return f.Path == path }); i >= 0 {
			return fields[i], nil
		}
	}
	return model.Field{}, fmt.Errorf("%s has no %s.%s", a.Port, structName, path)
}

// nodeFieldSize is for one of nodePlaces, which are known to exist.
func nodeFieldSize(path string) func(*model.ABI) int64 {
	return func(a *model.ABI) int64 {
		m, _ := findField(a, "sysctlnode", path)
		return m.Size
	}
}

func descAlign(a *model.ABI) int64 {
	for _, s := range a.Strides {
		if step := s.Bytes - a.Strides[0].Bytes; step != 0 {
			return int64(step)
		}
	}
	return 0
}
