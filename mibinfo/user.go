package mibinfo

import (
	"math"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const userPath = "/usr/bin:/bin:/usr/sbin:/sbin:/usr/pkg/bin:/usr/pkg/sbin:/usr/local/bin:/usr/local/sbin\x00"

// A userNode is a constant of libc's. All but cs_path are ints, which userValue gives.
type userNode struct {
	num   int32
	name  string
	value int32
	desc  string
}

var userNodes = [...]userNode{
	{abi.USER_CS_PATH, "cs_path", 0, "A search path that finds all standard utilities"},
	{abi.USER_BC_BASE_MAX, "bc_base_max", math.MaxInt32, "Largest output base that bc(1) accepts"},
	{abi.USER_BC_DIM_MAX, "bc_dim_max", 65535, "Most elements in an array of bc(1)"},
	{abi.USER_BC_SCALE_MAX, "bc_scale_max", math.MaxInt32, "Largest scale that bc(1) accepts"},
	{abi.USER_BC_STRING_MAX, "bc_string_max", math.MaxInt32, "Longest string that bc(1) accepts"},
	{abi.USER_COLL_WEIGHTS_MAX, "coll_weights_max", 2, "Most weights for one entry in a locale's collation order"},
	{abi.USER_EXPR_NEST_MAX, "expr_nest_max", 32, "Deepest nesting of parentheses in expr(1)"},
	{abi.USER_LINE_MAX, "line_max", 2048, "Longest input line that text utilities must handle, in bytes"},
	{abi.USER_RE_DUP_MAX, "re_dup_max", 255, "Largest repeat count in a regular expression"},
	{abi.USER_POSIX2_VERSION, "posix2_version", 200112, "Edition of POSIX.2 that the utilities follow"},
	{abi.USER_POSIX2_C_BIND, "posix2_c_bind", 1, "1 if the POSIX.2 C bindings are present"},
	{abi.USER_POSIX2_C_DEV, "posix2_c_dev", 0, "1 if the POSIX.2 C development tools are present"},
	{abi.USER_POSIX2_CHAR_TERM, "posix2_char_term", 0, "1 if a terminal type supports all of POSIX.2"},
	{abi.USER_POSIX2_FORT_DEV, "posix2_fort_dev", 0, "1 if the POSIX.2 Fortran development tools are present"},
	{abi.USER_POSIX2_FORT_RUN, "posix2_fort_run", 0, "1 if the POSIX.2 Fortran run-time tools are present"},
	{abi.USER_POSIX2_LOCALEDEF, "posix2_localedef", 0, "1 if new locales can be defined"},
	{abi.USER_POSIX2_SW_DEV, "posix2_sw_dev", 0, "1 if the POSIX.2 software development tools are present"},
	{abi.USER_POSIX2_UPE, "posix2_upe", 0, "1 if the POSIX.2 user portability tools are present"},
	{abi.USER_STREAM_MAX, "stream_max", 20, "Streams that a process can count on having open at once"},
	{abi.USER_TZNAME_MAX, "tzname_max", 0, "Longest name of a time zone, in bytes"},
	{abi.USER_ATEXIT_MAX, "atexit_max", -1, "Most functions that atexit(3) registers, or -1 for no limit"},
}

func isUser(mib []int32) bool { return len(mib) > 0 && mib[0] == abi.CTL_USER }

// userValue returns an int as the libc of the kernel's release has it.
func (c *Client) userValue(u *userNode) int32 {
	if u.num != abi.USER_TZNAME_MAX {
		return u.value
	}
	var revision [4]byte
	_, _ = c.call([]int32{abi.CTL_KERN, abi.KERN_OSREV}, revision[:], nil) // without it, the release is the oldest
	return release.ForRevision(int64(scalar.Bits(c.port, abi.CTLTYPE_INT, revision[:]))).TZNameMax
}

func findUser(num int32) []userNode {
	for i := range userNodes {
		if userNodes[i].num == num {
			return userNodes[i : i+1]
		}
	}
	return nil
}

// userSysctl answers a name that starts with CTL_USER.
func (c *Client) userSysctl(r *abi.Request) (int, error) {
	capacity := r.Capacity()
	old := r.Old[:min(capacity, len(r.Old))]
	var n int
	var err error
	switch {
	case len(r.MIB) != 2:
		err = abi.EINVAL
	case r.MIB[1] == abi.CTL_QUERY:
		n, err = c.queryUser(old, r.New)
	case r.MIB[1] == abi.CTL_DESCRIBE:
		n, err = describeUser(c.port, old, r.New)
	case r.New != nil:
		err = abi.EPERM
	default:
		n, err = c.readUser(old, r.MIB[1])
	}
	switch {
	case err != nil || r.NoLen:
		return capacity, err
	case r.Old != nil && n > capacity:
		return n, abi.ENOMEM
	}
	return n, nil
}

func (c *Client) readUser(old []byte, num int32) (int, error) {
	found := findUser(num)
	switch {
	case found == nil:
		return 0, abi.EOPNOTSUPP
	case num == abi.USER_CS_PATH:
		copy(old, userPath)
		return len(userPath), nil
	}
	var value [4]byte
	scalar.Put(c.port, value[:], uint64(c.userValue(&found[0])))
	copy(old, value[:])
	return len(value), nil
}

func (c *Client) queryUser(old, request []byte) (int, error) {
	var req abi.Node
	if len(request) != abi.SizeofNode || req.Decode(c.port, request) != nil {
		return 0, abi.EINVAL
	}
	for i := 0; i < len(userNodes) && len(old) >= abi.SizeofNode; i, old = i+1, old[abi.SizeofNode:] {
		u := &userNodes[i]
		rec := abi.Node{
			Flags: abi.MakeFlags(abi.CTLTYPE_INT, abi.CTLFLAG_PERMANENT|abi.CTLFLAG_IMMEDIATE),
			Num:   u.num, Name: u.name, Int: c.userValue(u), Size: 4, Desc: somewhere,
		}
		if u.num == abi.USER_CS_PATH {
			rec.Flags, rec.Size, rec.Data = abi.MakeFlags(abi.CTLTYPE_STRING, abi.CTLFLAG_PERMANENT), uint64(len(userPath)), somewhere
		}
		if err := rec.Encode(c.port, old); err != nil {
			return 0, err
		}
	}
	return len(userNodes) * abi.SizeofNode, nil
}

// somewhere stands for libc's pointers, which a caller may only compare with NULL.
const somewhere = 0x1000

func describeUser(port abi.Port, old, request []byte) (int, error) {
	nodes := userNodes[:]
	if request != nil {
		var req abi.Node
		_ = req.Decode(port, request) // any API version but 0 will do
		if len(request) != abi.SizeofNode || req.Flags.Vers() == 0 {
			return 0, abi.EINVAL
		}
		if nodes = findUser(req.Num); nodes == nil {
			return 0, abi.ENOENT
		}
	}
	total := 0
	for _, u := range nodes {
		desc := abi.Desc{Num: u.num, Text: []byte(u.desc)}
		if total+desc.Size() <= len(old) {
			if err := desc.Encode(port, old[total:]); err != nil {
				return 0, err
			}
		}
		total += desc.Size()
	}
	return total, nil
}
