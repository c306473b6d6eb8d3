package guard

import "github.com/nbsysctl/nbsysctl/abi"

// Where a record has these members, on every port. A pointer has 8 bytes of room.
const (
	versionOffset = 40
	parentOffset  = 80
	descOffset    = 88
)

// Operation returns the operation that a name ends in, such as CTL_QUERY, or 0.
func Operation(mib []int32) int32 {
	if len(mib) == 0 {
		return 0
	}
	return min(mib[len(mib)-1], 0)
}

// Changes tells whether a request tries to write, create, destroy or set a
// description, however sure it is to be refused.
func Changes(port abi.Port, r *abi.Request) bool {
	switch Operation(r.MIB) {
	case abi.CTL_QUERY, abi.CTL_MMAP:
		return false
	case abi.CTL_DESCRIBE:
		rec, ok := Record(port, r)
		return ok && (rec.Desc != 0 || r.Desc != nil)
	}
	// Many handlers act on any pointer, even one to no bytes.
	return r.New != nil
}

// onlyAsks tells a QUERY without a version, and a DESCRIBE without a text. Even a
// read may need one of these, so the record is not decoded.
func onlyAsks(r *abi.Request) bool {
	if len(r.New) != abi.SizeofNode {
		return false
	}
	switch Operation(r.MIB) {
	case abi.CTL_QUERY:
		return [4]byte(r.New[versionOffset:]) == [4]byte{}
	case abi.CTL_DESCRIBE:
		return r.Desc == nil && [8]byte(r.New[descOffset:]) == [8]byte{}
	}
	return false
}

// Record returns the node record that a request carries, if a kernel would take it.
func Record(port abi.Port, r *abi.Request) (rec abi.Node, ok bool) {
	ok = len(r.New) == abi.SizeofNode && rec.Decode(port, r.New) == nil
	return rec, ok
}
