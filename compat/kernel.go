package compat

import (
	"fmt"
	"io"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/release"
)

// Limits that a real kernel leaves to its memory. They are far above real use.
const (
	// MaxValueSize is the most bytes that one node can hold. Creating a
	// larger one fails with ENOMEM.
	MaxValueSize = 16 << 20

	// MaxDepth is the most components in a node's name. Requests can name
	// only abi.CTL_MAXNAME of them.
	MaxDepth = 64
)

// Options are a kernel's configuration. The zero value is GENERIC's.
type Options struct {
	// DisallowCreate is SYSCTL_DISALLOW_CREATE: no process may create, destroy
	// or describe a node.
	DisallowCreate bool

	// DisallowKWrite is SYSCTL_DISALLOW_KWRITE: no process may create a
	// writable node at a kernel address.
	DisallowKWrite bool

	// NoSymbols leaves out the symbol table: CTL_CREATESYM is EOPNOTSUPP.
	NoSymbols bool

	// NoDescriptions leaves out SYSCTL_INCLUDE_DESCR: only nodes with
	// CTLFLAG_OWNDESC have a description.
	NoDescriptions bool

	// ReadOnlyLevels gives [ReadOnly1] and [ReadOnly2] their meaning.
	ReadOnlyLevels bool

	// Symbols are kernel variables that CTL_CREATESYM can name, beside those
	// that the machine has.
	Symbols map[string][]byte

	// Setup functions run once, in the boot phase, when PERMANENT nodes can
	// still be made.
	Setup []func(*Kernel) error

	// Booting keeps the kernel in its boot phase until [Kernel.Finalize].
	Booting bool

	// Console receives the lines that the kernel prints, one to a Write,
	// possibly from several goroutines. If it is nil they are dropped.
	Console io.Writer

	// Warn, if not nil, is told of each line of a snapshot that loads but is
	// probably a mistake, such as one with "vaule" for "value". A warning
	// starts with the file's name and the line.
	Warn func(warning string)
}

// A Kernel is an emulated NetBSD kernel. Its own Sysctl method calls as a
// process of root's; see [Kernel.As] for other callers.
type Kernel struct {
	// These never change.
	port           abi.Port
	release        string      // as the image named it
	follows        string      // see Release
	facts          serve.Facts // of that release
	extra          string
	taken          time.Time
	standIns, live bool // as in Image
	opts           Options
	root           *Node

	running atomic.Int32         // handlers under way
	keyed   atomic.Bool          // the hash of kernel addresses has its key
	looping atomic.Pointer[Node] // see Call.loops
	crowded atomic.Bool          // running has passed its limit, and not been 0 since

	mu           sync.RWMutex // guards what follows, and every Node
	lastDynamic  int32
	securelevel  int32
	levelLeftOut bool              // the image did not hold the securelevel, which counts as 0
	symbols      map[string][]byte // the values are replaced, never modified
	writing      writing
	answers      map[abi.Call]Answer // their Data is replaced, never modified
	mounts       map[string]Answer   // see indexMounts; it is replaced, never modified
}

type baseNode struct {
	name  string
	num   int32
	flags abi.Flags
}

// baseNodes are the main root's first children, in the order they are made.
var baseNodes = []baseNode{
	{"kern", abi.CTL_KERN, abi.CTLFLAG_PERMANENT},
	{"vm", abi.CTL_VM, abi.CTLFLAG_PERMANENT},
	{"vfs", abi.CTL_VFS, abi.CTLFLAG_PERMANENT},
	{"net", abi.CTL_NET, abi.CTLFLAG_PERMANENT},
	{"debug", abi.CTL_DEBUG, abi.CTLFLAG_PERMANENT},
	{"hw", abi.CTL_HW, abi.CTLFLAG_PERMANENT},
	{"machdep", abi.CTL_MACHDEP, abi.CTLFLAG_PERMANENT},
	{"user", abi.CTL_USER, abi.CTLFLAG_PERMANENT},
	{"ddb", abi.CTL_DDB, abi.CTLFLAG_PERMANENT},
	{"proc", abi.CTL_PROC, abi.CTLFLAG_PERMANENT},
	{"vendor", abi.CTL_VENDOR, abi.CTLFLAG_PERMANENT | abi.CTLFLAG_READWRITE},
	{"emul", abi.CTL_EMUL, abi.CTLFLAG_PERMANENT},
	{"security", abi.CTL_SECURITY, abi.CTLFLAG_PERMANENT},
}

// New boots a kernel at securelevel 0 that has the 13 empty top-level nodes,
// and whatever its setup functions make.
func New(port abi.Port, opts Options) (*Kernel, error) {
	k, err := newKernel(port, opts)
	if err != nil {
		return nil, err
	}
	for _, base := range baseNodes {
		k.root.adopt(&Node{name: base.name, num: base.num, flags: abi.MakeFlags(abi.CTLTYPE_NODE, base.flags)})
	}
	return k.boot()
}

func newKernel(port abi.Port, opts Options) (*Kernel, error) {
	if !port.Valid() {
		return nil, fmt.Errorf("compat: unknown port %v", port)
	}
	k := &Kernel{port: port, opts: opts, lastDynamic: abi.CREATE_BASE, symbols: map[string][]byte{}}
	k.root, k.facts.Release = k.NewTree(), release.Nearest("")
	return k, nil
}

// boot takes a kernel whose built-in nodes exist through its boot phase.
func (k *Kernel) boot() (*Kernel, error) {
	maps.Copy(k.symbols, cloneSymbols(k.opts.Symbols))
	for i, setup := range k.opts.Setup {
		if err := setup(k); err != nil {
			return nil, fmt.Errorf("compat: setup function %d: %w", i, err)
		}
	}
	if !k.opts.Booting {
		k.Finalize()
	}
	return k, nil
}

// Finalize ends the boot phase: no PERMANENT node can be made afterwards. It is
// needed only with [Options.Booting].
func (k *Kernel) Finalize() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.root.flags |= abi.CTLFLAG_PERMANENT
}

func (k *Kernel) finalized() bool { return k.root.flags.Has(abi.CTLFLAG_PERMANENT) }

// Port returns the port whose layouts the kernel uses.
func (k *Kernel) Port() abi.Port { return k.port }

// Release returns the release whose facts and rules the kernel follows: that of
// its image, or else its kern.osrelease at boot. With neither it is "".
func (k *Kernel) Release() string { return k.follows }

// Sysctl answers a request from a process of root's that is not init.
func (k *Kernel) Sysctl(r abi.Request) (int, error) {
	c := Call{Request: r, k: k}
	return c.syscall()
}

// println writes a line to the console. The lock must not be held.
func (k *Kernel) println(line string) {
	if k.opts.Console != nil {
		// The kernel has nowhere to report a broken console.
		_, _ = io.WriteString(k.opts.Console, line+"\n")
	}
}
