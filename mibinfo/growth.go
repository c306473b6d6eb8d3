package mibinfo

const (
	// maxReply bounds a buffer, whatever length the kernel claims.
	maxReply = 256 << 20
	// maxGrowths bounds the tries at a reply that keeps growing.
	maxGrowths = 12
)

// A growth sizes the buffers for a reply that can grow between two calls.
type growth struct {
	size, tries int
}

// past picks the next size after a call that reported n, or returns false when
// it is time to give up. Some nodes report what they copied and not what they
// need, so the size at least doubles.
func (g *growth) past(n int) bool {
	if g.tries++; g.tries > maxGrowths || n > maxReply || g.size >= maxReply {
		return false
	}
	g.size = min(2*max(n, g.size, 32), maxReply)
	return true
}
