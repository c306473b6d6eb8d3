package conform

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// steadySymbols are kernel variables that do not change by themselves, and how
// many bytes each is sure to have.
var steadySymbols = []struct {
	name string
	size uint64
}{{"hz", 4}, {"tick", 4}, {"maxproc", 4}, {"ostype", 7}, {"copyright", 32}}

// learn returns the target's tree with what a capture alone does not reveal, and
// the names of the nodes whose content it lacks. The scratch node must be empty.
func learn(t Target, scratch []int32) (img compat.Image, unknown []string, err error) {
	symbols, err := learnSymbols(t.Root, scratch)
	if err != nil {
		return img, nil, err
	}
	// With no sibling in the way, a dynamic number is the counter itself.
	mark, err := tree.Send(t.Root, scratch, abi.CTL_CREATE, named("mark", intNode(dynamic, 0)), nil)
	if err != nil {
		return img, nil, fmt.Errorf("CREATE below the scratch node: %w", err)
	}
	// Secrets stay out, since a reproducing tree ends up in logs and bug reports.
	img, omitted, err := snapshot.Capture(t.Root, snapshot.CaptureOptions{})
	if err != nil {
		return img, nil, err
	}
	for _, o := range omitted {
		unknown = append(unknown, o.Name)
	}
	img.Ver, img.LastDynamic, img.Symbols = mark.Ver, mark.Num, symbols
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if special.Named(e.Name).Secrets.Content != special.Public {
			unknown = append(unknown, e.Name) // it may hold a stand-in
		}
		if e.Described && e.Flags.Has(private) {
			e.Desc = privateDescription(t.User, e.MIB)
		}
		if e.Handler && e.Flags.Has(immediate) && !slices.Contains(unknown, e.Name) {
			if err := learnImmediate(t.Root, e); err != nil {
				return img, nil, err
			}
		}
	}
	return img, unknown, nil
}

func learnSymbols(k abi.Kernel, scratch []int32) (map[string][]byte, error) {
	symbols := map[string][]byte{}
	for _, symbol := range steadySymbols {
		rec, value := node(1, abi.CTLTYPE_STRUCT, 0, symbol.size), make([]byte, symbol.size)
		_, err := tree.Send(k, scratch, abi.CTL_CREATESYM, rec, []byte(symbol.name))
		if errors.Is(err, abi.ENOENT) || errors.Is(err, abi.EOPNOTSUPP) {
			continue
		}
		if err == nil {
			_, err = k.Sysctl(abi.Request{MIB: tree.Below(scratch, rec.Num), Old: value})
		}
		if err == nil {
			_, err = tree.Send(k, scratch, abi.CTL_DESTROY, abi.Node{Num: rec.Num}, nil)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the symbol %s: %w", symbol.name, err)
		}
		symbols[symbol.name] = value
	}
	return symbols, nil
}

// learnImmediate gives an entry the value in its record. Its handler may read
// out another, but the run compares records and leaves handlers alone.
func learnImmediate(k abi.Kernel, e *compat.Entry) error {
	last := len(e.MIB) - 1
	siblings, err := tree.List(k, e.MIB[:last])
	for _, rec := range siblings {
		if rec.Num != e.MIB[last] {
			continue
		}
		switch e.Errno = 0; e.Type {
		case abi.CTLTYPE_INT:
			e.Value = compat.Int(rec.Int)
		case abi.CTLTYPE_QUAD:
			e.Value = compat.Quad(rec.Quad)
		case abi.CTLTYPE_BOOL:
			e.Value = compat.Decode(k.Port(), e.Type, []byte{rec.Bool})
		}
	}
	return err
}

// privateDescription asks as another user for what the kernel hides from root.
func privateDescription(user abi.Kernel, mib []int32) string {
	last, b := len(mib)-1, make([]byte, 2048)
	request := tree.Encode(user.Port(), abi.Node{Num: mib[last]})
	if _, err := user.Sysctl(abi.Request{MIB: tree.Below(mib[:last], abi.CTL_DESCRIBE), Old: b, New: request}); err != nil {
		return "" // below a private parent nobody can read it
	}
	var d abi.Desc
	_, _ = d.Decode(user.Port(), b) // a bad record is for the comparison to find
	return string(d.Text)
}
