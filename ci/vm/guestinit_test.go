package vm

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func TestInitBuildsWhateverTheUserHasSet(t *testing.T) {
	needHost(t)
	for name, value := range map[string]string{
		"GOOS": "plan9", "GOARCH": "mips", "GOFLAGS": "-race -mod=vendor", "CGO_ENABLED": "1", "GOWORK": "/none/go.work", "GOPROXY": "off",
	} {
		t.Setenv(name, value)
	}
	program, err := buildInit(t.Context(), ports[0])
	testkit.Check(t, err)
	if got, err := inspectProgram(writeFile(t, t.TempDir(), "built", program)); got != ports[0] {
		t.Errorf("init is for %v, %v", got, err)
	}
}
