package decode

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

func TestNoArgumentsAreNotOneEmptyArgument(t *testing.T) {
	for data, want := range map[string]int{"": 0, "\x00": 1, "sh\x00-c\x00": 2} {
		count := 0
		for name := range leaves(showArguments(abi.AMD64, []Row{{Kind: abi.KERN_PROC_ARGV, Data: []byte(data)}})) {
			if name != "" {
				count++
			}
		}
		if count != want {
			t.Errorf("%q has %d arguments", data, count)
		}
	}
}

// A process whose arguments could not be read has its other rows first.
func TestTheEnvironmentIsNotTakenForArguments(t *testing.T) {
	if got := showArguments(abi.AMD64, []Row{{Kind: abi.KERN_PROC_ENV, Data: []byte("TOKEN=secret\x00")}}); len(got.Parts()) != 0 {
		t.Errorf("got %v", leaves(got))
	}
}
