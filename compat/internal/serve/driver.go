package serve

import "github.com/nbsysctl/nbsysctl/internal/special"

// Kernel quirk: it ignores arguments and writes.
func init() { handlers[special.Drivers] = handler{serve: serveArray} }
