package value

import (
	"regexp"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A decoder turns a node's bytes into a value.
type decoder func(port abi.Port, b []byte) (Value, error)

// layouts are the nodes that a plain read returns, by name.
var layouts = []struct {
	names  *regexp.Regexp
	decode decoder
}{
	{regexp.MustCompile(`^kern\.clockrate$`), one[abi.Clockinfo]},
	{regexp.MustCompile(`^kern\.boottime$`), one[abi.Timespec]},
	{regexp.MustCompile(`^kern\.cp_time(\.|$)`), cpuTime},
	{regexp.MustCompile(`^kern\.cp_id\.|^(kern|machdep)\.consdev$|^machdep\.console_device$`), quad},
	{regexp.MustCompile(`^kern\.cp_id$`), quads},
	{regexp.MustCompile(`^kern\.drivers$`), many[abi.KinfoDrivers]},
	{regexp.MustCompile(`^kern\.msgbuf$`), messages},
	{regexp.MustCompile(`^vm\.loadavg$`), one[abi.Loadavg]},
	{regexp.MustCompile(`^vm\.vmmeter$`), one[abi.Vmtotal]},
	{regexp.MustCompile(`^vm\.uvmexp2$`), uvmexp},
	{regexp.MustCompile(`^machdep\.diskinfo$`), disks},
	{regexp.MustCompile(`^net\..*\.anonportalgo\.reserve$`), reservedPorts},
	// The protocols' statistics are arrays of counters, which no header names as fields.
	{regexp.MustCompile(`^net\.(inet6?|atalk)\.[^.]+\.[a-z_]*stats$|^net\.key\.stats$`), quads},
}

func layoutOf(name string, t abi.Type) decoder {
	if t == abi.CTLTYPE_STRING || t == abi.CTLTYPE_NODE {
		return nil
	}
	for _, layout := range layouts {
		if layout.names.MatchString(name) {
			return layout.decode
		}
	}
	return nil
}

// Knows tells whether the node is a struct or a table whose fields are known.
func Knows(n mibinfo.Node) bool {
	name := Dotted(n.Name)
	return tablesByName[name] != nil || layoutOf(name, n.Record.Flags.Type()) != nil
}

// Read returns a node's value. That of an unknown struct is its bytes.
func Read(c *mibinfo.Client, n mibinfo.Node) (Value, error) {
	name := Dotted(n.Name)
	if read := tablesByName[name]; read != nil {
		return read(c)
	}
	b, err := ReadBytes(c, n)
	return Decode(c.Port(), name, n.Record.Flags, b), err
}

// Decode decodes the bytes of the node with this dotted name. Bytes that do not
// fit the node's layout stay bytes.
func Decode(port abi.Port, name string, flags abi.Flags, b []byte) Value {
	t := flags.Type()
	if decode := layoutOf(name, t); decode != nil {
		if v, err := decode(port, b); err == nil {
			return v
		}
	}
	switch {
	case t == abi.CTLTYPE_STRING:
		return Text(CString(b))
	case t.Size() == 0, t.Size() != len(b):
		return Bytes(b)
	case t == abi.CTLTYPE_BOOL:
		return Bool(b[0] != 0)
	}
	return Number(Decimal(port, flags, b))
}

// uvmexp takes the shorter record of an older release. What that lacks is 0.
func uvmexp(port abi.Port, b []byte) (Value, error) {
	padded := make([]byte, new(abi.UvmexpSysctl).Size(port))
	if copy(padded, b) == 0 {
		return Value{}, ErrSize
	}
	return one[abi.UvmexpSysctl](port, padded)
}

func quads(port abi.Port, b []byte) (Value, error) {
	numbers, err := Quads(port, b)
	return List(numbers, Uint), err
}

func quad(port abi.Port, b []byte) (Value, error) {
	if len(b) != abi.CTLTYPE_QUAD.Size() {
		return Value{}, ErrSize
	}
	return Uint(Bits(port, abi.CTLTYPE_QUAD, b)), nil
}

func cpuTime(port abi.Port, b []byte) (Value, error) {
	ticks, err := Quads(port, b)
	if err != nil || len(ticks) != len(CPUStates) {
		return Value{}, ErrSize
	}
	v := Object()
	for i, state := range CPUStates {
		v = v.With(state, Uint(ticks[i]))
	}
	return v, nil
}

// messages is the message buffer, whose unused part is NULs.
func messages(_ abi.Port, b []byte) (Value, error) {
	return Text(strings.ReplaceAll(string(b), "\x00", "")), nil
}

func reservedPorts(port abi.Port, b []byte) (Value, error) {
	return List(ReservedPorts(port, b), func(n int) Value { return Int(int64(n)) }), nil
}

func disks(port abi.Port, b []byte) (Value, error) {
	bios, native, err := Disks(port, b)
	return Object().With("dl_biosdisks", rows(bios)).With("dl_nativedisks", rows(native)), err
}
