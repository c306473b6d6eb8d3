package serve

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/special"
)

func TestEveryTableHasAHandler(t *testing.T) {
	for _, node := range special.All() {
		if needs := node.Table != nil && node != special.ProcessValues; needs != (handlers[node].serve != nil) {
			t.Errorf("%s needs a handler: %t", node.Names[0], needs)
		}
	}
}
