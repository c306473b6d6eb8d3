package compat

import (
	"slices"
	"sync"

	"github.com/nbsysctl/nbsysctl/abi"
)

// A Log is a struct sysctllog: it remembers the nodes that [Kernel.Createv]
// made or found, so that a driver can remove them at once. It belongs to the
// tree of its first node, and leaves out nodes of other trees. The zero Log is
// empty and ready for use.
type Log struct {
	mu      sync.Mutex // taken after a kernel's lock
	root    *Node
	entries []logEntry
}

type logEntry struct {
	path []int32
	ver  uint32 // 0 for an interior node, whose version moves with its children
}

func (l *Log) add(n *Node) {
	if l == nil || n.flags.Has(abi.CTLFLAG_PERMANENT) {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.root == nil {
		l.root = n.root()
	}
	if l.root != n.root() {
		return
	}
	entry := logEntry{path: n.MIB()}
	if n.isLeaf() {
		entry.ver = n.ver
	}
	l.entries = append(l.entries, entry)
}

// Teardown is sysctl_teardown(9): it removes a log's nodes, newest first, and
// empties the log. A node that still has children stays, and so does a leaf
// that was made again. A nil log, or another kernel's, is left alone.
func (k *Kernel) Teardown(l *Log) {
	if l == nil {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.root == nil || l.root.k != k {
		return
	}
	for _, entry := range slices.Backward(l.entries) {
		// Kernel quirk: the path has to resolve, so an alias to nothing stays.
		if n, _, errno := locate(l.root, entry.path, true); errno == 0 && n.rootsWritable() {
			_, _ = n.parent.removeChild(entry.path[len(entry.path)-1], "", entry.ver)
		}
	}
	l.root, l.entries = nil, nil
}
