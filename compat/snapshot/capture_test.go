package snapshot_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const withSecrets = `{"name":"kern.arandom","type":"int","value":111111}
{"name":"top.token","type":"string","flags":["private"],"value":"hunter2"}
{"name":"top.vault","type":"node","flags":["private"]}
{"name":"top.vault.pin","type":"int","flags":["immediate"],"value":222222}
{"name":"top.vaulted","type":"int","value":333333,"desc":"Public"}
`

func TestCaptureLeavesOutSecretsUnlessAsked(t *testing.T) {
	emulator := read(t, withSecrets)
	for _, k := range []abi.Kernel{emulator, emulator.As(compat.Caller{})} {
		for _, secrets := range []bool{false, true} {
			img, omitted, err := snapshot.Capture(k, snapshot.CaptureOptions{Secrets: secrets})
			testkit.Check(t, err)
			text, want := written(t, img), []string{"kern.arandom", "top.token", "top.vault.pin"}
			if secrets {
				want = nil
			}
			if !slices.Equal(names(omitted), want) || !strings.Contains(text, `"desc":"Public","value":333333`) {
				t.Errorf("%T: omitted %v, want %v, from\n%s", k, omitted, want, text)
			}
			for _, secret := range []string{"111111", "hunter2", "222222"} {
				if strings.Contains(text, secret) != secrets {
					t.Errorf("%T with Secrets %v: %s in\n%s", k, secrets, secret, text)
				}
			}
			read(t, text)
		}
	}
}

func TestCaptureNamesWhatAUserMayNotReadOrList(t *testing.T) {
	_, omitted, err := snapshot.Capture(read(t, withSecrets).As(compat.Caller{UID: 1}), snapshot.CaptureOptions{Secrets: true})
	if !slices.Equal(names(omitted), []string{"top.token", "top.vault"}) || err != nil {
		t.Errorf("omitted %v, %v", omitted, err)
	}
}

// A few nodes can declare gigabytes, which no snapshot could hold once they are read.
func TestCaptureStopsAtTheLimitOfAFile(t *testing.T) {
	testkit.SkipInGuest(t)
	k := read(t, `{"name":"t","type":"node","flags":["readwrite"]}`)
	for i := range 20 {
		testkit.Check(t, testkit.Failure(mibinfo.New(k).Create(fmt.Sprint("t.n", i), mibinfo.Spec{Type: abi.CTLTYPE_STRUCT, Size: 16 << 20})))
	}
	_, _, err := snapshot.Capture(k.As(compat.Caller{UID: 1}), snapshot.CaptureOptions{})
	if want := "capture: t.n16: the values are over the limit of 256 MiB"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

// A capture through system calls alone finds the tree that was recorded.
func TestCaptureFindsTheRecordedTree(t *testing.T) {
	emulator := read(t, testkit.Recording(t, "i386/tree.jsonl"))
	img, _, err := snapshot.Capture(emulator.As(compat.Caller{}), snapshot.CaptureOptions{Secrets: true})
	testkit.Check(t, err)
	want := emulator.Image()
	want.Symbols, want.Ver, want.LastDynamic = nil, 0, 0 // no request reveals these
	want.Taken = img.Taken                               // a recording does not say
	if diff := cmp.Diff(strings.Split(written(t, want), "\n"), strings.Split(written(t, img), "\n")); diff != "" {
		t.Errorf("(-recorded +captured):\n%.3000s", diff)
	}
}

func names(omitted []snapshot.Omission) (all []string) {
	for _, o := range omitted {
		all = append(all, o.Name)
	}
	return all
}
