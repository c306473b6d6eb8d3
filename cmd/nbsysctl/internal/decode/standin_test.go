package decode

import (
	"maps"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/value"
)

func TestWhatASnapshotNumbersIsNotCompared(t *testing.T) {
	for text, want := range map[string][2]string{
		"/var/run/log":  {"(path)", "(path)"},
		"192.0.2.1:443": {"192.0.2.1:443", "(host):443"},
		"127.0.0.1:443": {"127.0.0.1:443", "127.0.0.1:443"},
		"":              {"", ""},
	} {
		row := value.Object().With("ki_s", value.Text(text)).With("ki_d", value.Text(text)).With("ki_pcbaddr", value.Uint(8))
		got := leaves(WithoutStandIns("net.inet.tcp.pcblist", row))
		if !maps.Equal(got, map[string]string{".ki_s": want[0], ".ki_d": want[1]}) {
			t.Errorf("%q: got %v, want %q", text, got, want)
		}
	}
}
