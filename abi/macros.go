package abi

// Major returns the major number of a device, as the macro major does.
func Major(dev uint64) uint32 { return gather(dev, majorMask) }

// Minor returns the minor number of a device, as the macro minor does.
func Minor(dev uint64) uint32 { return gather(dev, minorMask) }

// Mkdev returns the number of a device, as the macro makedev does.
func Mkdev(major, minor uint32) uint64 { return scatter(major, majorMask) | scatter(minor, minorMask) }

// gather packs the bits of v that mask selects. A minor number's bits lie on
// both sides of the major's.
func gather(v, mask uint64) (packed uint32) {
	for bit := uint32(1); mask != 0; bit, mask = bit<<1, mask&(mask-1) {
		if v&mask&-mask != 0 {
			packed |= bit
		}
	}
	return packed
}

// scatter undoes gather.
func scatter(packed uint32, mask uint64) (v uint64) {
	for ; mask != 0; packed, mask = packed>>1, mask&(mask-1) {
		if packed&1 != 0 {
			v |= mask & -mask
		}
	}
	return v
}

// RTRoundup returns the room that a sockaddr of length n takes in a routing
// message, as the macro RT_ROUNDUP does. An empty address takes room too.
func RTRoundup(n int) int { return (max(n, 1) + routeAlign - 1) / routeAlign * routeAlign }
