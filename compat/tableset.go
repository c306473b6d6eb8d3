package compat

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/table"
)

// Tables returns a copy of the rows of every table, by its node's name. The
// leaves below proc.curproc are among them, even without rows.
func (k *Kernel) Tables() map[string][]Row {
	k.mu.RLock()
	defer k.mu.RUnlock()
	tables := map[string][]Row{}
	var walk func(*Node)
	walk = func(parent *Node) {
		for n := range parent.kids.all() {
			if n.table != nil {
				tables[n.String()] = n.copyRows()
			}
			walk(n)
		}
	}
	walk(k.root)
	return tables
}

// SetTables gives tables new rows, all at one instant, and leaves the others
// alone. The rows take the place of a node's Handler, value or error, and
// [Kernel.Set] takes theirs. A node that the tree lacks, such as vm.proc before
// NetBSD 8, is made. After an error no table has changed.
func (k *Kernel) SetTables(tables map[string][]Row) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	names := slices.Sorted(maps.Keys(tables))
	made, nodes := make([]*table.Set, len(names)), make([]*Node, len(names))
	for i, name := range names {
		t, err := k.tableType(name)
		if err == nil {
			made[i], err = k.newTable(name, t, tables[name])
		}
		if err != nil {
			return fmt.Errorf("set table %s: %w", name, err)
		}
	}
	var added []*Node
	for i, name := range names {
		var err error
		if nodes[i], err = k.findOrMake(name, &added); err != nil {
			for _, n := range added {
				n.parent.kids.remove(n)
			}
			return fmt.Errorf("set table %s: %w", name, err)
		}
	}
	for i, n := range nodes {
		k.takeTable(n, made[i])
	}
	return nil
}

// tableType returns the type that a table's node has, or would be made with.
func (k *Kernel) tableType(name string) (abi.Type, error) {
	n, err := k.find(name)
	t := table.Lookup(name)
	switch {
	case err == nil && n.String() != name:
		return 0, fmt.Errorf("it is an alias of %v: %w", n, abi.EINVAL)
	case err == nil && t == table.ProcessValues && (n.backing != held || n.errno != 0):
		return 0, fmt.Errorf("it has no value of its own: %w", abi.EINVAL)
	case err == nil:
		return n.typ(), nil
	case t == table.ProcessValues:
		return 0, abi.ENOENT
	}
	return t.Type(), nil
}

// findOrMake returns a table's node, which it makes with its parents if need
// be. It appends what it makes to added.
func (k *Kernel) findOrMake(name string, added *[]*Node) (*Node, error) {
	n, full := k.root, ""
	for part := range strings.SplitSeq(name, ".") {
		full = strings.TrimPrefix(full+"."+part, ".")
		child := n.kids.named(part)
		if child == nil {
			if n.isLeaf() || !validName(part) || n.depth() >= MaxDepth || n.kids.len > 0 && n.kids.first().flags.Has(abi.CTLFLAG_ANYNUMBER) {
				return nil, fmt.Errorf("%s cannot be made: %w", full, abi.EINVAL)
			}
			child = filledParent(full)
			if full == name {
				child = &Node{flags: abi.MakeFlags(table.Lookup(name).Type(), 0)}
			}
			var err error
			if child.num, err = k.freeNumber(n, full); err != nil {
				return nil, err
			}
			child.name = part
			n.adopt(child)
			*added = append(*added, child)
		}
		if n = child; n.flags.Has(abi.CTLFLAG_ALIAS) {
			return nil, fmt.Errorf("%s is an alias: %w", full, abi.EINVAL)
		}
	}
	return n, nil
}

func (k *Kernel) freeNumber(parent *Node, name string) (int32, error) {
	num, ok := fixedNumber(k.port, name)
	for ; !ok || parent.kids.numbered(num) != nil; ok = true {
		if k.lastDynamic == math.MaxInt32 {
			return 0, fmt.Errorf("no dynamic number is left: %w", abi.ENOMEM)
		}
		k.lastDynamic++
		num = k.lastDynamic
	}
	return num, nil
}

// fixedNumber adds to the well-known numbers one that the headers do not name.
func fixedNumber(port abi.Port, name string) (int32, bool) {
	if name == "net.route.rtable" {
		return 0, true
	}
	return wellKnown(port, name)
}
