package mibinfo

import (
	"errors"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// Describe returns the node's description, or "" if it has none. The kernel
// does not tell root the description of a PRIVATE node, which is "" too.
func (h *Handle) Describe() (text string, err error) {
	err = h.reading(func(t *target) error {
		text, err = h.c.describe(t)
		return err
	})
	if failed, ok := err.(*Error); ok {
		return "", wrap("describe", h.name, failed.Err)
	}
	return text, nil
}

func (c *Client) describe(t *target) (string, error) {
	mib, err := t.parentOperation(abi.CTL_DESCRIBE)
	if err != nil {
		return "", err
	}
	desc, err := c.describeChild(mib, t.record.Num)
	if t.hiddenBy(err) {
		return "", nil
	}
	return string(desc.Text), err
}

// describeChild makes the CTL_DESCRIBE request at mib for one child.
func (c *Client) describeChild(mib []int32, num int32) (desc abi.Desc, err error) {
	var request [abi.SizeofNode]byte
	if err := encodeRequest(c.port, &request, num); err != nil {
		return desc, err
	}
	reply, err := record.Query{Node: special.Operation, Size: maxDescription}.Bytes(buffered{c}, mib, request[:])
	if err != nil {
		return desc, err
	}
	if _, err := desc.Decode(c.port, reply); err != nil {
		return desc, ErrBadReply
	}
	return desc, nil
}

// hiddenBy tells whether an error of CTL_DESCRIBE is the kernel's hiding a PRIVATE node.
func (t *target) hiddenBy(err error) bool {
	return errors.Is(err, abi.ENOENT) && t.record.Flags.Has(abi.CTLFLAG_PRIVATE)
}

// Describe returns a node's description by name. See [Handle.Describe].
func (c *Client) Describe(name string) (string, error) { return c.handle(name).Describe() }

// SetDescription gives a node its description, which can be done once. It needs
// root and a securelevel of at most 0, and a node that is not PERMANENT. To
// describe a PRIVATE node safely it may give it more siblings for a moment, and is
// [ErrUnsafe] if it cannot.
func (c *Client) SetDescription(name, text string) error {
	return wrap("describe", name, c.setDescription(name, text))
}

func (c *Client) setDescription(name, text string) error {
	if strings.Contains(text, "\x00") {
		return abi.EINVAL
	}
	t, err := c.resolve(name, reuseAncestors)
	if err != nil {
		return err
	}
	mib, err := t.parentOperation(abi.CTL_DESCRIBE)
	if err != nil {
		return err
	}
	if isUser(mib) {
		return abi.EPERM // libc would only read it, and report success
	}
	rec := t.request()
	err = c.operate(abi.Request{MIB: mib, Desc: append([]byte(text), 0)}, &rec)
	if t.hiddenBy(err) {
		// The kernel stores the text, and then hides the node from its report.
		if now, resolveErr := c.resolve(name, reuseAncestors); resolveErr == nil && now.record.Desc != 0 {
			return nil
		}
	}
	return err
}
