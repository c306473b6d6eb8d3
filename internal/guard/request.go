package guard

import "github.com/nbsysctl/nbsysctl/abi"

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

// Record returns the node record that a request carries, if a kernel would take it.
func Record(port abi.Port, r *abi.Request) (rec abi.Node, ok bool) {
	ok = len(r.New) == abi.SizeofNode && rec.Decode(port, r.New) == nil
	return rec, ok
}
