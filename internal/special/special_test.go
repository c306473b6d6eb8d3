package special_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// The leaf's numbers and types are those of every recorded kernel that has the node.
func TestFactsAreTheKernels(t *testing.T) {
	for _, recording := range []string{"amd64", "9.1-arm", "11.0_RC6-amd64", "11.0_RC6-arm64"} {
		for _, e := range testkit.Lines[struct {
			Name, Type string
			MIB        []int32
		}](t, recording+"/tree.jsonl")[1:] {
			node := special.Named(e.Name)
			if at, args := special.At(append(e.MIB, 7)); node.MIB != nil && (at != node || !slices.Equal(args, []int32{7})) {
				t.Errorf("%s: %s has the numbers %v, not %v", recording, e.Name, e.MIB, node.MIB)
			}
			if number, ok := special.Number(e.Name); ok && number != e.MIB[len(e.MIB)-1] || !ok && node.MIB != nil {
				t.Errorf("%s: %s has the numbers %v, and not %d last", recording, e.Name, e.MIB, number)
			}
			if table := node.Table; table != nil && table.Rows != special.LeafValues && table.Type.String() != e.Type {
				t.Errorf("%s: %s is a %s, not a %v", recording, e.Name, e.Type, table.Type)
			}
		}
	}
}

func TestMembersExist(t *testing.T) {
	for _, node := range special.All() {
		members := append([]string{node.Secrets.Login, node.Secrets.Near, node.Secrets.Far}, node.Secrets.Addresses...)
		if node.Table != nil {
			members = append(members, node.Table.Owner)
		}
		for _, name := range members {
			if name != "" && !rows.Decode(abi.AMD64, node.Layout.Record, nil).Member(name).CanSet() {
				t.Errorf("%s: %s cannot be set", node.Names[0], name)
			}
		}
		if node.Harm != special.Harmless && node.Harm != special.Overruns && node.MIB == nil {
			t.Errorf("%s has no numbers by which the guard could know it", node.Names[0])
		}
	}
}

func TestLengthsAreWhereTheHeadersHaveThem(t *testing.T) {
	for _, port := range abi.Ports() {
		event, _ := record.Append(port, nil, &abi.EvcntSysctl{Len: 40})
		message, _ := record.Append(port, nil, &abi.RtMsghdr{Msglen: 320})
		for node, head := range map[*special.Node][]byte{special.Events: event, special.Routes: message} {
			reply := bytes.Repeat(record.Pad(head, 320), 2)
			if list, err := rows.Split(port, node, reply); len(list) != 2 || err != nil {
				t.Errorf("%v: %s has %d rows: %v", port, node.Names[0], len(list), err)
			}
			testkit.WantErr(t, "a reply that is cut", testkit.Failure(rows.Split(port, node, reply[:639])), record.ErrBadReply)
		}
	}
}

func TestRenamings(t *testing.T) {
	for name, want := range map[string][]string{
		"net.rtable.rtable": {"net.rtable.rtable", "net.route.rtable", "net.rtable.rtable"},
		"hw.disknames":      {"hw.disknames"}, "kern.proc2": {"kern.proc2"}, "a.b": {"a.b"},
	} {
		if got := special.Renamings(name); !slices.Equal(got, want) {
			t.Errorf("%s is also %q", name, got)
		}
	}
}

func TestAPatternMayStartWithItsWildcard(t *testing.T) {
	for name, want := range map[string]bool{"machdep.dmi.board-serial": true, "hw.vmt0.uuid": true, "hw.serial_ports": false} {
		if got := special.Named(name).IsIdentifier(0); got != want {
			t.Errorf("%s is an identifier: %t", name, got)
		}
	}
	if special.Named("hw.vmt0.uuid").IsIdentifier(abi.CTLFLAG_READWRITE) {
		t.Error("a setting counts as an identifier, so a snapshot would not bring its value back")
	}
}

func TestOnlyWholeNamesAndMIBsMatch(t *testing.T) {
	for name, want := range map[string]bool{"kern": true, "kern.proc2": true, "ker": false, "kern.proc2.x": false, "": false} {
		if _, got := special.Number(name); got != want {
			t.Errorf("%q has a fixed number: %t", name, got)
		}
	}
	for _, mib := range [][]int32{{abi.CTL_HW, abi.KERN_PROC2}, {abi.CTL_KERN, abi.KERN_PROC2 + 256}, {abi.CTL_NET, abi.PF_ROUTE}} {
		if n, _ := special.At(mib); n != special.Ordinary {
			t.Errorf("%v is taken for %s", mib, n.Names[0])
		}
	}
	if special.Ordinary.OfProcesses() {
		t.Error("an ordinary node has rows of processes")
	}
}
