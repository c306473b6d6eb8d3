package snapshot

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// What [Redact] does, in words for a notice. The caller must not modify them.
var (
	// StandIns are the things that it replaces.
	StandIns = []string{
		"login names", "the paths of local sockets", "the names and addresses of other hosts", "kernel addresses", "serial numbers", "UUIDs",
	}

	// Kept are the things that it keeps, although they tell of the machine.
	Kept = []string{
		"the host's name", "its own addresses and networks", "port numbers", "user ids", "the names and paths of programs", "mount points", "the times of logins", "all settings",
	}
)

// Redact takes from an image what is secret or private, as [Capture] does unless
// it is asked for secrets. It returns the nodes of which it leaves something out.
//
// It leaves out random bytes, the message buffer, keys, the values of PRIVATE
// nodes, and the arguments, environments, directories and memory maps of processes.
// [StandIns] become stand-ins: equal things get equal ones and others different
// ones, so every row and every join stays. A stand-in is a count of the things
// before it, so it tells nothing of the original, and one image always gives the same.
//
// It modifies img's entries and symbols, but not the memory of their rows.
func Redact(img *compat.Image) (leftOut []string) {
	r := redactor{img: img}
	r.run()
	return r.leftOut
}

// holdsSecrets tells whether Redact would take anything from an image.
func holdsSecrets(img compat.Image) bool {
	img.Nodes, img.Symbols = slices.Clone(img.Nodes), maps.Clone(img.Symbols)
	r := redactor{img: &img}
	r.run()
	return r.changed
}

type redactor struct {
	img     *compat.Image
	leftOut []string
	changed bool
}

func (r *redactor) run() {
	private, users := map[string]bool{}, map[string]int{}
	for i := range r.img.Nodes {
		e := &r.img.Nodes[i]
		if users[e.Symbol]++; e.Flags.Has(abi.CTLFLAG_PRIVATE) {
			private[e.Name] = true
		}
	}
	s := newStandIns(cmp.Or(r.img.Port, abi.AMD64))
	var others []*compat.Entry // those that may need stand-ins
	for i := range r.img.Nodes {
		e := &r.img.Nodes[i]
		node := special.Named(e.Name)
		switch {
		case hasSecretValue(node) || isBelow(private, e.Name):
			if users[e.Symbol]--; users[e.Symbol] == 0 {
				delete(r.img.Symbols, e.Symbol)
			}
			r.leaveOutAll(e)
		case e.Rows != nil && node.HasSecretRows():
			r.leaveOutRows(e, node)
		}
		if node != special.Ordinary {
			others = append(others, e)
			s.learn(node, e)
		}
	}
	s.learnLogins(r.img.Answers)
	for _, e := range others {
		r.changed = s.replace(special.Named(e.Name), e) || r.changed
	}
	r.inAnswers(s)
	r.img.StandIns = true
}

// hasSecretValue tells whether a node's plain value is secret although it is not PRIVATE.
func hasSecretValue(node *special.Node) bool { return node.IsSecret(0) && !node.TakesArgs() }

// isBelow tells whether a name, or that of one of its ancestors, is in a set.
func isBelow(set map[string]bool, name string) bool {
	for ; len(set) > 0 && name != ""; name = name[:max(strings.LastIndexByte(name, '.'), 0)] {
		if set[name] {
			return true
		}
	}
	return false
}

// leaveOutAll empties an entry, unless it has nothing but children or an error.
func (r *redactor) leaveOutAll(e *compat.Entry) {
	isParent := cmp.Or(e.Type, e.Value.Type(), abi.CTLTYPE_NODE) == abi.CTLTYPE_NODE && !e.Handler
	if e.Rows == nil && (isParent || e.Errno != 0) {
		return
	}
	r.changed = r.changed || e.Value.Type() != 0 || e.Symbol != "" || len(e.Rows) > 0
	e.Type, e.Value, e.Symbol, e.Rows = cmp.Or(e.Type, e.Value.Type()), compat.Value{}, "", nil
	if e.LeftOut = nil; e.Type != abi.CTLTYPE_NODE || e.Errno != 0 {
		e.LeftOut = []compat.Gap{{Why: whySecret}}
	}
	r.leftOut = append(r.leftOut, e.Name)
}

func (r *redactor) leaveOutRows(e *compat.Entry, node *special.Node) {
	kept := slices.DeleteFunc(slices.Clone(e.Rows), func(row compat.Row) bool { return node.IsSecret(row.Kind) })
	gaps := slices.DeleteFunc(slices.Clone(e.LeftOut), func(g compat.Gap) bool { return node.IsSecret(g.Kind) })
	r.changed = r.changed || len(kept) < len(e.Rows)
	e.Rows, e.LeftOut, r.leftOut = kept, append(secretGaps(node), gaps...), append(r.leftOut, e.Name)
}
