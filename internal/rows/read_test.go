package rows_test

import (
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

func source(node *special.Node, answer func(abi.Request) (int, error)) *rows.Source {
	reader := rows.Reader{Kernel: &kernel{processes: living(3), other: answer}, Secrets: true}
	return reader.Source(node, node.MIB)
}

// A later release may have appended to a record. One request measures that for all processes.
func TestTheKernelsRecordSizeIsMeasuredOnce(t *testing.T) {
	size, calls := special.Threads.Layout.RowSize(abi.AMD64)+16, 0
	got, err := source(special.Threads, func(r abi.Request) (int, error) {
		calls++
		clear(r.Old[:min(size, int(r.MIB[3]))])
		return int(r.MIB[3]), nil
	}).All()
	if err != nil || len(got) != 3 || len(got[2].Data) != size || calls != 4 {
		t.Errorf("%d rows in %d calls: %v", len(got), calls, err)
	}
}

func TestARecordOfOurOwnSizeIsNotMeasured(t *testing.T) {
	_, err := source(special.Mappings, func(r abi.Request) (int, error) {
		if size := special.Mappings.Layout.RowSize(abi.AMD64); int(r.MIB[4]) != size {
			t.Errorf("it asks for elements of %d bytes, not %d", r.MIB[4], size)
		}
		return 0, nil
	}).All()
	testkit.Check(t, err)
}

func TestIPCPassesOverOnlyAKindThatTheKernelLacks(t *testing.T) {
	for errno, want := range map[abi.Errno]error{abi.EINVAL: nil, abi.EPERM: abi.EPERM} {
		got, err := source(special.IPC, func(r abi.Request) (int, error) {
			if r.MIB[len(r.MIB)-1] == abi.KERN_SYSVIPC_SEM_INFO {
				return 0, errno
			}
			return 64, nil
		}).All()
		if err != want || err == nil && len(got) != 2 {
			t.Errorf("%v for semaphores: %d rows, %v", errno, len(got), err)
		}
	}
}

func TestTheInterruptListEndsWhereItsHeaderSays(t *testing.T) {
	for size, want := range map[uint64]error{0: record.ErrBadReply, 48: nil, 64: nil, 65: record.ErrBadReply} {
		head, _ := record.Append(abi.AMD64, nil, &abi.IntrioList{Bufsize: size})
		got, err := rows.Split(abi.AMD64, special.Interrupts, record.Pad(head, 64))
		if err != want || err == nil && len(got[0].Data) != int(size) {
			t.Errorf("%d of 64 bytes: %v, %v", size, got, err)
		}
	}
}

func TestAGapCoversOnlyItsKind(t *testing.T) {
	if gap := (rows.Gap{Kind: abi.KERN_PROC_ENV}); !gap.Covers(1, abi.KERN_PROC_ENV) || gap.Covers(1, abi.KERN_PROC_ARGV) {
		t.Errorf("%+v must cover the environment, and not the arguments", gap)
	}
}
