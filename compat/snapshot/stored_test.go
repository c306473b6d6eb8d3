package snapshot_test

import (
	"errors"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

const released = "../../testdata/released/"

// neverHeld are the nodes of which those snapshots lack the value, or some rows.
var neverHeld = regexp.MustCompile(`^(kern\.(msgbuf|[ua]random|entropy\..*|proc_args|evcnt|buf|ipc.sysvipc_info)|vm\.proc|net\.(key.dumpsa|o?rtable(.rtable)?)|machdep.dmi.system-uuid)$`)

func TestStoredSnapshotsReadAsTheyDid(t *testing.T) {
	testkit.SkipInGuest(t)
	trees, _ := filepath.Glob(released + "*/*.tree.jsonl.gz")
	if len(trees) < 4 {
		t.Fatalf("only %d snapshots", len(trees))
	}
	for _, tree := range trees {
		k, err := snapshot.Load(tree, compat.Options{})
		testkit.Check(t, err)
		then, err := trace.Load(strings.Replace(tree, ".tree.", ".trace.", 1))
		testkit.Check(t, err)
		if saved := read(t, written(t, k.Image())); !reflect.DeepEqual(saved.Image(), k.Image()) {
			t.Errorf("%s changes when it is saved", tree)
		}
		for _, s := range then.Steps {
			switch now, err := s.Ask(k); {
			case errors.Is(err, compat.ErrLeftOut) && neverHeld.MatchString(s.Case):
			case err != nil:
				t.Errorf("%s: %s: %v", tree, s.Case, err)
			case s.Diff(then.Port, *s.Answer, *now) != "":
				t.Errorf("%s: %s: %.200s", tree, s.Case, s.Diff(then.Port, *s.Answer, *now))
			}
		}
	}
}

func TestAStoredSnapshotOnTheWayTo10IsNot11(t *testing.T) {
	k, err := snapshot.Load(released+"35a8651/9.99.31.tree.jsonl.gz", compat.Options{})
	testkit.Check(t, err)
	disks, _ := mibinfo.New(k).Bytes("hw.disknames")
	if longest, err := mibinfo.New(k).Int("user.tzname_max"); longest != 511 || string(disks) != "ld0 ld1" {
		t.Errorf("user.tzname_max is %d, hw.disknames %q: %v", longest, disks, err)
	}
}

func TestWhatASnapshotHoldsWinsOverItsRelease(t *testing.T) {
	for _, release := range []string{"", "9.1", "10.1", "11.0_RC6"} {
		for value, want := range map[string]string{`"hex":"6c6430"`: "ld0", `"value":"ld0"`: "ld0\x00"} {
			k := read(t, `{"format":"sysctl-tree/1","release":"`+release+`"}
{"name":"hw.disknames","type":"string","handler":true,`+value+`,"rows":[{"hex":"6c6430"}]}`)
			for _, k := range []*compat.Kernel{k, read(t, written(t, k.Image()))} {
				if got, err := mibinfo.New(k).Bytes("hw.disknames"); string(got) != want {
					t.Errorf("%s on %q reads as %q, %v", value, release, got, err)
				}
			}
		}
	}
}
