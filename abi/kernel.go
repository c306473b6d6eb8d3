package abi

// A Kernel answers sysctl requests as NetBSD's __sysctl system call does. The
// host's kernel and the emulator both implement it. Who is calling belongs to
// the Kernel value, not to the request. A Kernel is safe for concurrent use.
type Kernel interface {
	// Port says how the kernel lays out its answers.
	Port() Port

	// Sysctl makes one request. n is what the call left in *oldlenp, also
	// beside an error: with ENOMEM it is usually the size needed, and a
	// request that fails early leaves it at the request's Capacity. With NoLen
	// it is 0.
	//
	// A refusal by the kernel is an [Errno], not wrapped. Sysctl keeps none of
	// the request's slices and modifies only Old.
	Sysctl(Request) (n int, err error)
}

// A Request holds the arguments of one __sysctl call. A nil slice is a NULL
// pointer; an empty slice that is not nil is a valid pointer with length 0.
type Request struct {
	// MIB is the node's numeric name, followed by any arguments, or by an
	// operation such as CTL_QUERY.
	MIB []int32

	// Old receives the answer. Its length is *oldlenp on entry.
	Old []byte

	// New is the value to write, or an operation's encoded [Node]. It may
	// overlap Old.
	New []byte

	// Data and Desc, if not nil, are what the data and description pointers
	// of the Node in New point at: these bytes, followed by zeros. They take
	// the place of the record's own pointers. A pointer that is left in the
	// record is a literal address.
	Data, Desc []byte

	// Probe is *oldlenp on entry when Old is nil. A few nodes answer a size
	// probe according to it.
	Probe int

	// NoLen makes oldlenp NULL.
	NoLen bool
}

// Capacity returns the length that the kernel finds at *oldlenp on entry, or
// 0 with NoLen.
func (r *Request) Capacity() int {
	switch {
	case r.NoLen:
		return 0
	case r.Old != nil:
		return len(r.Old)
	}
	return max(r.Probe, 0)
}
