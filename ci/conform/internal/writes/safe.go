package writes

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/rule"
)

// leastLimits are the resource limits that the process itself needs, to go on.
var leastLimits = map[string]uint64{
	"cputime": 1 << 20, "filesize": 1 << 32, "datasize": 1 << 24, "stacksize": 1 << 20,
	"vmemoryuse": 1 << 40, "descriptors": 64, "maxlwp": 256,
}

// safe tells whether both the machine and this process live through a write.
func (c *Chooser) safe(n *Node, present, number int64) bool {
	if _, stops := rule.Stops(c.release, n.Name, number); stops {
		return false
	}
	if limit, ok := strings.CutPrefix(n.Name, "proc.curproc.rlimit."); ok {
		resource, _, _ := strings.Cut(limit, ".")
		return uint64(number) >= leastLimits[resource]
	}
	if safe := precautions[n.Variable].safe; safe != nil {
		return safe(number, present)
	}
	return !n.OnlyRises || number <= present || c.Irreversible
}
