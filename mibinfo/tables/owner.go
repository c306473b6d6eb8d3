package tables

import (
	"fmt"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/internal/private"
)

// An OwnedSocket is a socket with the descriptors that stand for it.
type OwnedSocket struct {
	Socket

	// Owners is empty for a socket that no process has, such as one in TIME_WAIT or
	// not yet accepted, and for one whose process the caller cannot see or is in exec.
	Owners []Owner
}

// An Owner is a descriptor of a process.
type Owner struct{ PID, FD int }

// SocketOwners is [Sockets] with the processes that have each socket open. That
// takes the kernel's addresses: where it hides them, as NetBSD 9 does from all
// but root, the error is [ErrAddressesHidden].
func SocketOwners(c *mibinfo.Client, networks ...Network) ([]OwnedSocket, error) {
	sockets, err := Sockets(c, networks...)
	if len(sockets) == 0 {
		return nil, err
	}
	files, err := AllFiles(c)
	if err != nil {
		return nil, err
	}
	owners := map[uint64][]Owner{}
	for i := range files {
		if f := &files[i]; f.SocketID != 0 {
			owners[f.SocketID] = append(owners[f.SocketID], Owner{f.PID, f.FD})
		}
	}
	if len(owners) == 0 && !slices.ContainsFunc(sockets, func(s Socket) bool { return s.ID != 0 }) {
		return nil, failure(fileTable, fmt.Errorf("%w (%w)", ErrAddressesHidden, abi.EPERM))
	}
	owned := make([]OwnedSocket, len(sockets))
	for i := range sockets {
		owned[i] = OwnedSocket{sockets[i], owners[sockets[i].ID]}
	}
	return owned, nil
}

// pickHashKey keeps a socket's ID from changing between two tables.
//
// Kernel quirk: NetBSD 11 gives an ordinary user a keyed hash of each address, and
// picks the key when kern.lwp is first asked anything, even what it refuses.
func pickHashKey(c *mibinfo.Client) {
	if part := private.Of(c); !part.HashKeyPicked.Load() {
		_, _ = part.ByMIB.Sysctl(abi.Request{MIB: []int32{abi.CTL_KERN, abi.KERN_LWP}}) // any answer will do
		part.HashKeyPicked.Store(true)
	}
}
