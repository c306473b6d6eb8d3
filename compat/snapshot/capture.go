package snapshot

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/textfile"
)

// CaptureOptions say what [Capture] takes.
type CaptureOptions struct {
	// Secrets keeps what is secret or private: random bytes, the message
	// buffer, keys, the values of PRIVATE nodes, and the arguments,
	// environment, working directories and memory maps of processes.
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
	c := capturer{k: k, port: k.Port(), opts: opts, isOmitted: map[string]bool{}}
	if emulator, ok := k.(*compat.Kernel); ok {
		c.img = emulator.Image()
	} else if err := c.capture(); err != nil {
		return compat.Image{}, nil, fmt.Errorf("capture: %w", err)
	}
	if !opts.Secrets {
		for _, name := range redact(&c.img) {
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

func (c *capturer) capture() error {
	c.img.Port = c.port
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
	if _, refused := errors.AsType[abi.Errno](err); refused && name != "" {
		c.omit(name, err)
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
	return record.Query{Max: compat.MaxValueSize}.Children(c.k, mib)
}

// descriptions returns the children's descriptions, as far as the kernel tells them.
func (c *capturer) descriptions(mib []int32) map[int32]string {
	reply, _ := c.read(append(slices.Clip(mib), abi.CTL_DESCRIBE))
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
	switch {
	case e.Flags.Has(abi.CTLFLAG_ALIAS):
		e.Alias, e.CSize = rec.Alias, 0
	case !c.opts.Secrets && secretValue(name): // it is not even read, since a read of random bytes uses them up
	case leaf || e.Handler:
		b, err := c.value(&e)
		if err == nil {
			e.Value, c.size = compat.Decode(c.port, e.Type, b), c.size+len(b)
			break
		}
		// Any other refusal is what everyone gets, so the snapshot lacks nothing.
		switch e.Errno, _ = errors.AsType[abi.Errno](err); e.Errno {
		case 0, abi.ENOMEM:
			c.omit(name, err)
		case abi.EPERM, abi.EACCES:
			if !isCommand(&e) {
				c.omit(name, err)
			}
		}
	}
	return e
}

// value returns what a plain read of a node gives.
func (c *capturer) value(e *compat.Entry) ([]byte, error) {
	b, err := c.read(e.MIB)
	if err != nil && e.Handler && e.Size > 0 {
		// kern.consdev and kern.arandom answer only a buffer of their own size.
		exact := record.Query{Size: int(e.Size), Max: compat.MaxValueSize}
		if b, exactErr := exact.Bytes(c.k, e.MIB, nil); exactErr == nil {
			return b, nil
		}
	}
	return b, err
}

// read returns a whole reply. It offers the size that a probe reports, since
// the buffer's size changes some answers, and room to spare if that is 0.
func (c *capturer) read(mib []int32) ([]byte, error) {
	size, err := c.k.Sysctl(abi.Request{MIB: mib})
	if err != nil {
		return nil, err
	}
	return record.Query{Size: size, Max: compat.MaxValueSize}.Bytes(c.k, mib, nil)
}
