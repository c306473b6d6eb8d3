package snapshot

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/guard"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// CaptureOptions say what [Capture] takes.
type CaptureOptions struct {
	// Secrets keeps what [Redact] would leave out or replace.
	Secrets bool
}

// An Omission names a node whose content a capture left out, or a part of it.
type Omission struct {
	Name string

	// Err is why: [ErrSecret], [ErrUnknownTable], or the kernel's refusal.
	Err error
}

// String returns the node's name.
func (o Omission) String() string { return o.Name }

var (
	// ErrSecret means that [CaptureOptions.Secrets] would have kept the content.
	ErrSecret = errors.New("it is secret or private")

	// ErrUnknownTable means that the node wants arguments, and snapshots have no rows for it.
	ErrUnknownTable = errors.New("it takes arguments that snapshots do not know")
)

// Capture reads the whole tree of any kernel, with values, tables and descriptions.
// It also returns the nodes whose content it left out, wholly or in part, each
// with the first reason.
//
// It only reads. An emulator's own state, such as its symbols, comes along if k
// is a *compat.Kernel.
func Capture(k abi.Kernel, opts CaptureOptions) (compat.Image, []Omission, error) {
	c := capturer{k: &guard.Kernel{Kernel: k}, port: k.Port(), opts: opts, isOmitted: map[string]bool{}}
	if emulator, ok := k.(*compat.Kernel); ok {
		c.img = emulator.Image()
	} else if err := c.capture(); err != nil {
		return compat.Image{}, nil, fmt.Errorf("capture: %w", err)
	} else {
		c.answers(k)
	}
	stamp(&c.img)
	if !opts.Secrets {
		for _, name := range Redact(&c.img) {
			c.omit(name, ErrSecret)
		}
	}
	return c.img, c.omitted, nil
}

type capturer struct {
	k         abi.Kernel
	port      abi.Port
	opts      CaptureOptions
	img       compat.Image
	size      int // of the values in img
	omitted   []Omission
	isOmitted map[string]bool
}

func (c *capturer) omit(name string, why error) {
	if !c.isOmitted[name] {
		c.omitted, c.isOmitted[name] = append(c.omitted, Omission{name, why}), true
	}
}

const whyUnread = "the capture could not read it: "

// leaveOut notes in an entry that the rows of a process and kind, or with zeros
// all of its content, could not be read.
func (c *capturer) leaveOut(e *compat.Entry, pid, kind int32, err error) {
	c.omit(e.Name, err)
	why := whyUnread + err.Error()
	if earlier, ok := errors.AsType[rows.Gap](err); ok {
		why = earlier.Why // the kernel is a snapshot itself
	} else if err == ErrUnknownTable {
		why = err.Error()
	}
	e.LeftOut = append(e.LeftOut, compat.Gap{PID: pid, Kind: kind, Why: why})
}

func (c *capturer) capture() error {
	c.img.Port, c.img.Live = c.port, true
	if err := c.children("", nil); err != nil {
		return err
	}
	for _, e := range c.img.Nodes {
		if e.Name == "kern.osrelease" {
			c.img.Release = e.Value.Text()
		}
	}
	c.tables()
	return nil
}

// children adds everything below the node with this name and MIB.
func (c *capturer) children(name string, mib []int32) error {
	records, err := c.query(mib)
	if _, refused := errors.AsType[abi.Errno](err); (refused || errors.Is(err, compat.ErrLeftOut)) && name != "" {
		c.leaveOut(&c.img.Nodes[len(c.img.Nodes)-1], 0, 0, err)
		return nil
	} else if err != nil {
		return fmt.Errorf("list %q: %w", name, err)
	}
	if name != "" {
		name += "."
	}
	descs := c.descriptions(mib)
	for _, rec := range records {
		if len(c.img.Nodes) == compat.MaxNodes {
			return fmt.Errorf("the tree has more than %d nodes", compat.MaxNodes)
		}
		e := c.entry(name+rec.Name, append(slices.Clip(mib), rec.Num), &rec)
		if c.size > textfile.MaxSize {
			return fmt.Errorf("%s: the values are over the limit of %d MiB", e.Name, textfile.MaxSize>>20)
		}
		e.Desc = descs[rec.Num]
		c.img.Nodes = append(c.img.Nodes, e)
		if e.Type == abi.CTLTYPE_NODE && !e.Flags.Has(abi.CTLFLAG_ALIAS) && rec.CLen > 0 {
			if err := c.children(e.Name, e.MIB); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *capturer) query(mib []int32) ([]abi.Node, error) {
	if len(mib) >= abi.CTL_MAXNAME {
		return nil, abi.EINVAL
	}
	return record.Children(c.k, mib, compat.MaxValueSize)
}

// descriptions returns the children's descriptions, as far as the kernel tells them.
func (c *capturer) descriptions(mib []int32) map[int32]string {
	reply, _ := record.Query{Node: special.Operation, Max: compat.MaxValueSize}.Bytes(c.k, append(slices.Clip(mib), abi.CTL_DESCRIBE), nil)
	descs := map[int32]string{}
	for desc, err := range abi.Descs(c.port, reply) {
		if err == nil {
			descs[desc.Num] = string(desc.Text)
		}
	}
	return descs
}

func (c *capturer) entry(name string, mib []int32, rec *abi.Node) compat.Entry {
	e := compat.Entry{
		Name: name, MIB: mib, Type: rec.Flags.Type(), Flags: rec.Flags.Flags(), Ver: rec.Ver,
		Described: rec.Desc != 0, Handler: rec.Func != 0,
	}
	leaf := e.Type != abi.CTLTYPE_NODE
	if leaf {
		e.Size = int32(rec.Size)
		e.Data = e.Handler && rec.Data != 0 && !e.Flags.Has(abi.CTLFLAG_IMMEDIATE)
	} else {
		e.CSize = rec.CSize
	}
	switch node := special.Named(name); {
	case e.Flags.Has(abi.CTLFLAG_ALIAS):
		e.Alias, e.CSize = rec.Alias, 0
	case !c.opts.Secrets && hasSecretValue(node): // it is not even read, since a read of random bytes uses them up
	case leaf || e.Handler:
		b, err := record.Query{Port: c.port, Node: node, Declared: rec, Max: compat.MaxValueSize}.Bytes(c.k, mib, nil)
		if err == nil {
			e.Value, c.size = compat.Decode(c.port, e.Type, b), c.size+len(b)
		} else {
			c.noteRefusal(&e, err)
		}
	}
	return e
}

// noteRefusal gives an entry the error of its read. Most are what everyone gets,
// and then the snapshot lacks nothing.
func (c *capturer) noteRefusal(e *compat.Entry, err error) {
	errno, _ := errors.AsType[abi.Errno](err)
	forbidden := (errno == abi.EPERM || errno == abi.EACCES) && !isCommand(e)
	// The emulator refuses a PRIVATE node itself, and only to others than root.
	if errno != abi.ENOMEM && !(forbidden && e.Flags.Has(abi.CTLFLAG_PRIVATE)) {
		e.Errno = errno
	}
	if forbidden || e.Errno == 0 {
		c.leaveOut(e, 0, 0, err)
	}
}
