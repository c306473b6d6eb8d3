package compat

import (
	"cmp"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const initPID = 1

// Securelevel returns the kernel's securelevel.
func (k *Kernel) Securelevel() int32 {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return k.securelevel
}

// SetSecurelevel raises or lowers the securelevel. -1 is where a kernel with
// option INSECURE starts.
func (k *Kernel) SetSecurelevel(level int32) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.securelevel, k.levelLeftOut = level, false
}

// Securelevel is the handler of kern.securelevel, an int: root can raise the
// kernel's securelevel, and only init can lower it.
func Securelevel(c *Call) error { return c.locked((*Call).serveSecurelevel) }

func (c *Call) serveSecurelevel() error {
	if err := cmp.Or(c.permit(), c.checkValue()); err != nil {
		return err
	}
	var level [4]byte
	scalar.Put(c.k.port, level[:], uint64(c.k.securelevel))
	written, err := c.exchange(level[:], len(level))
	if written == nil {
		return err
	}
	want := int32(scalar.Bits(c.k.port, abi.CTLTYPE_INT, written))
	if want < c.k.securelevel && c.Caller.PID != initPID && !c.Caller.InKernel {
		return abi.EPERM
	}
	c.k.securelevel, c.k.levelLeftOut = want, false
	return nil
}

// namesSecurelevel tells whether a node of this name is the securelevel.
func namesSecurelevel(name string) bool {
	return name == "kern.securelevel" ||
		strings.HasPrefix(name, "security.models.") && strings.HasSuffix(name, ".securelevel") && strings.Count(name, ".") == 3
}
