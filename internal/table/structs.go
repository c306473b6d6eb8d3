package table

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

// The nodes that a plain read returns whole, and that need no rows.
var _ = []*Table{
	register(&Table{names: []string{"kern.clockrate"}, decode: one[abi.Clockinfo]}),
	register(&Table{names: []string{"kern.boottime"}, decode: one[abi.Timespec]}),
	register(&Table{names: []string{"vm.loadavg"}, decode: one[abi.Loadavg]}),
	register(&Table{names: []string{"vm.vmmeter"}, decode: one[abi.Vmtotal]}),
	register(&Table{names: []string{"vm.uvmexp"}, decode: grown[abi.Uvmexp]}),
	register(&Table{names: []string{"kern.oboottime"}, decode: oldTimeval}),
	register(&Table{names: []string{"kern.ntptime"}, decode: one[abi.Ntptimeval]}),
	register(&Table{names: []string{"kern.mbuf.stats"}, decode: one[abi.Mbstat]}),
	register(&Table{names: []string{"vfs.nfs.nfsstats"}, decode: one[abi.Nfsstats]}),
	register(&Table{names: []string{"machdep.cpu*.cpu_id"}, decode: one[abi.Aarch64SysctlCpuId]}),
	register(&Table{names: []string{"machdep.id_isar", "machdep.id_mmfr", "machdep.id_pfr", "machdep.id_mvfr"}, decode: words}),
	register(&Table{names: []string{"kern.ccd.units"}, decode: words}),
	register(&Table{names: []string{"kern.cp_time.*"}, decode: cpuTime}),
	register(&Table{names: []string{"kern.cp_id.*", "kern.consdev", "machdep.consdev", "machdep.console_device"}, decode: quad}),
	register(&Table{names: []string{"machdep.diskinfo"}, decode: biosDisks}),
	register(&Table{names: []string{"net.*.anonportalgo.reserve"}, decode: reservedPorts}),
	register(&Table{names: []string{"kern.msgbuf"}, decode: messages, secret: always}),
	register(&Table{names: []string{"kern.urandom", "kern.arandom", "net.key.dumpsa"}, secret: always}),
}

func quads(port abi.Port, b []byte) (value.Value, error) {
	numbers, err := value.Quads(port, b)
	return value.List(numbers, value.Uint), err
}

func quad(port abi.Port, b []byte) (value.Value, error) {
	if len(b) != abi.CTLTYPE_QUAD.Size() {
		return value.Value{}, value.ErrSize
	}
	return value.Uint(port.ByteOrder().Uint64(b)), nil
}

// oldTimeval is the two longs that a time was before NetBSD 6.
func oldTimeval(port abi.Port, b []byte) (value.Value, error) {
	size, long := port.LongSize(), abi.CTLTYPE_INT
	if len(b) != 2*size {
		return value.Value{}, value.ErrSize
	}
	if size == abi.CTLTYPE_QUAD.Size() {
		long = abi.CTLTYPE_QUAD
	}
	return value.Object().With("tv_sec", value.Decode(port, abi.MakeFlags(long, 0), b[:size])).With("tv_usec", value.Decode(port, abi.MakeFlags(long, 0), b[size:])), nil
}

// words is an array of 32-bit numbers, such as Arm's feature registers.
func words(port abi.Port, b []byte) (value.Value, error) {
	rows, err := chunks(b, 4)
	return value.List(rows, func(word Row) value.Value { return value.Uint(uint64(port.ByteOrder().Uint32(word.Data))) }), err
}

// messages is the message buffer, whose unused part is NULs.
func messages(_ abi.Port, b []byte) (value.Value, error) {
	return value.Text(strings.ReplaceAll(string(b), "\x00", "")), nil
}

func reservedPorts(port abi.Port, b []byte) (value.Value, error) {
	return value.List(value.ReservedPorts(port, b), func(n int) value.Value { return value.Int(int64(n)) }), nil
}

func biosDisks(port abi.Port, b []byte) (value.Value, error) {
	bios, native, err := value.Disks(port, b)
	return value.Object().With("dl_biosdisks", value.List(bios, value.Fields)).With("dl_nativedisks", value.List(native, value.Fields)), err
}
