package vm

import "testing"

func TestInitBuildsWhateverTheUserHasSet(t *testing.T) {
	needHost(t)
	for name, value := range map[string]string{
		"GOOS": "plan9", "GOARCH": "mips", "GOFLAGS": "-race -mod=vendor", "CGO_ENABLED": "1", "GOWORK": "/none/go.work", "GOPROXY": "off",
	} {
		t.Setenv(name, value)
	}
	s, err := newScratch(t.TempDir())
	check(t, err)
	defer s.remove()
	program, err := buildInit(t.Context(), ports[0], s)
	check(t, err)
	if got, err := inspectProgram(writeFile(t, s.dir, "built", program)); got != ports[0] {
		t.Errorf("init is for %v, %v", got, err)
	}
}
