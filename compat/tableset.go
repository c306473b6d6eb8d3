package compat

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// Tables returns a copy of the rows of every table, by its node's name. The
// leaves below proc.curproc are among them, even without rows.
func (k *Kernel) Tables() map[string][]Row {
	k.mu.RLock()
	defer k.mu.RUnlock()
	tables := map[string][]Row{}
	k.root.eachTable(func(n *Node) { tables[n.String()] = n.copyRows() })
	return tables
}

// eachTable visits the descendants that have rows.
func (n *Node) eachTable(visit func(*Node)) {
	for child := range n.kids.all() {
		if child.table != nil {
			visit(child)
		}
		if child.kids.len > 0 {
			child.eachTable(visit)
		}
	}
}

// SetTables gives tables new rows, all at one instant, and leaves the others
// alone. The rows take the place of a node's Handler, value or error, and
// [Kernel.Set] takes theirs. A table that was renamed, such as net.route.rtable,
// is found under any of its names. A node that the tree lacks, such as vm.proc
// before NetBSD 8, is made. After an error no table has changed.
func (k *Kernel) SetTables(tables map[string][]Row) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	sets, err := k.newTables(tables)
	if err != nil {
		return err
	}
	return k.install(sets)
}

// newTables checks and copies rows, and returns them under the tree's own names.
func (k *Kernel) newTables(tables map[string][]Row) (map[string]*serve.Set, error) {
	sets := make(map[string]*serve.Set, len(tables))
	for _, given := range slices.Sorted(maps.Keys(tables)) {
		name := k.tableName(given)
		t, err := k.tableType(name)
		if err == nil && sets[name] != nil {
			err = fmt.Errorf("it is given under another of its names too: %w", abi.EINVAL)
		}
		if err == nil {
			sets[name], err = k.newTable(name, t, tables[given])
		}
		if err != nil {
			return nil, fmt.Errorf("set table %s: %w", given, err)
		}
	}
	return sets, nil
}

// tableName returns the one of a table's names whose parent is in the tree, or else name.
func (k *Kernel) tableName(name string) string {
	for _, other := range special.Renamings(name) {
		if _, err := k.find(strings.TrimSuffix(other, path.Ext(other))); err == nil {
			return other
		}
	}
	return name
}

// install gives nodes their rows, and makes those that the tree lacks.
func (k *Kernel) install(sets map[string]*serve.Set) error {
	nodes := map[*Node]*serve.Set{}
	var added []*Node
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		n, err := k.findOrMake(name, &added)
		if err != nil {
			for _, n := range added {
				n.parent.kids.remove(n)
			}
			return fmt.Errorf("set table %s: %w", name, err)
		}
		nodes[n] = sets[name]
	}
	for n, set := range nodes {
		k.takeTable(n, set)
	}
	return nil
}

// tableType returns the type that a table's node has, or would be made with.
func (k *Kernel) tableType(name string) (abi.Type, error) {
	n, err := k.find(name)
	t := special.Named(name)
	switch {
	case err == nil && n.String() != name:
		return 0, fmt.Errorf("it is an alias of %v: %w", n, abi.EINVAL)
	case err == nil && t == special.ProcessValues && (n.backing != held || n.errno != 0):
		return 0, fmt.Errorf("it has no value of its own: %w", abi.EINVAL)
	case err == nil:
		return n.typ(), nil
	case t == special.ProcessValues:
		return 0, abi.ENOENT
	case t.Table == nil:
		return 0, nil // its rows are refused
	}
	return t.Table.Type, nil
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
				child = &Node{flags: abi.MakeFlags(special.Named(name).Table.Type, 0)}
			}
			num, ok := k.freeNumber(full, func(num int32) bool { return n.kids.numbered(num) != nil })
			if !ok {
				return nil, fmt.Errorf("no dynamic number is left: %w", abi.ENOMEM)
			}
			child.name, child.num = part, num
			n.adopt(child)
			*added = append(*added, child)
		}
		if n = child; n.flags.Has(abi.CTLFLAG_ALIAS) {
			return nil, fmt.Errorf("%s is an alias: %w", full, abi.EINVAL)
		}
	}
	return n, nil
}
