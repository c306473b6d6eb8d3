package gen

import (
	"fmt"
	"iter"
	"maps"
	"math/big"
	"slices"
	"strings"
	"sync"

	"github.com/cilium/ebpf/btf"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

// GoPorts returns the names of the ports that Go has.
func GoPorts() []string {
	var names []string
	for _, p := range model.GoPorts() {
		names = append(names, p.Name)
	}
	return names
}

var loadWhole = sync.OnceValues(func() ([]*model.ABI, error) { return model.LoadWhole(data, "data") })

// Whole returns NetBSD 10.1's whole interface to programs on one of [GoPorts]:
// the numbers of system calls and ioctls, and the other integer constants and
// the types of the public headers.
func Whole(port string) (*ABI, error) {
	i := slices.Index(GoPorts(), port)
	if i < 0 {
		return nil, fmt.Errorf("%q is not one of Go's ports (%s)", port, strings.Join(GoPorts(), ", "))
	}
	all, err := loadWhole()
	if err != nil {
		return nil, err
	}
	return wrap(all[i], nil)
}

// GOARCH returns Go's name for the port, or "" if Go lacks it.
func (a *ABI) GOARCH() string {
	p, _ := model.FindPort(a.m.Port) // every ABI has a known port
	return p.GOARCH
}

// A Constant is an integer macro or an enumerator.
type Constant struct {
	Name   string
	Header string // as in an #include
	Ioctl  bool   // it is a command for ioctl(2)

	value model.Value
}

// Value returns the constant's value.
func (c Constant) Value() *big.Int {
	if c.value.Negative {
		return big.NewInt(int64(c.value.Bits))
	}
	return new(big.Int).SetUint64(c.value.Bits)
}

// Bits returns 64 if the constant's type has 64 bits and its value is negative or
// at least 1<<31, and otherwise 32. Only a whole interface knows this.
func (c Constant) Bits() int {
	if c.value.Wide {
		return 64
	}
	return 32
}

// Hex reports whether the header writes the constant in hexadecimal.
func (c Constant) Hex() bool { return c.value.Hex }

// Constants yields the constants of each header. Two headers may define one name.
func (a *ABI) Constants() iter.Seq[Constant] {
	return func(yield func(Constant) bool) {
		for _, h := range a.m.Headers {
			for _, c := range h.Constants {
				if !yield(Constant{c.Name, h.Name, c.Ioctl, c.Value}) {
					return
				}
			}
		}
	}
}

// Types yields the types of a whole interface in no fixed order, each with its C
// spelling: "struct stat", "union sigval", "fd_set". A pointer is an integer
// named "pointer". The caller must not change them.
func (a *ABI) Types() iter.Seq2[string, btf.Type] { return maps.All(a.m.Types) }

// Skipped returns the public headers that did not compile, and are therefore
// missing from a whole interface.
func (a *ABI) Skipped() []string { return slices.Clone(a.m.Skipped) }
