package value

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

const allModeBits = 0o7777

// classes are the owner, the group and the others.
var classes = [...]struct {
	letter  byte
	shift   int
	special uint32 // setuid, setgid, sticky
	shown   string // the special bit without and with x
}{{'u', 6, 0o4000, "Ss"}, {'g', 3, 0o2000, "Ss"}, {'o', 0, 0o1000, "Tt"}}

func formatMode(port abi.Port, b []byte) (string, error) {
	mode := uint32(scalar.Bits(port, abi.CTLTYPE_INT, b))
	var letters []byte
	for _, class := range classes {
		bits := mode >> class.shift
		x := "-x"
		if mode&class.special != 0 {
			x = class.shown
		}
		letters = append(letters, "-r"[bits>>2&1], "-w"[bits>>1&1], x[bits&1])
	}
	return fmt.Sprintf("%04o (%s )", mode, letters), nil
}

func parseMode(port abi.Port, text string) ([]byte, error) {
	digits, _, _ := strings.Cut(text, " ")
	mode, err := strconv.ParseUint(digits, 8, 32)
	if err != nil {
		return nil, errForm
	}
	return scalar.Encode(port, abi.CTLTYPE_INT, mode), nil
}

var (
	modeClause = whole(`([ugoa]*)((?:[-+=][rwxXstugo]*)+)`)
	modeAction = anywhere(`[-+=][^-+=]*`)
)

// Chmod applies a mode of chmod(1), octal or symbolic, with no umask. It returns
// false if the text is not one.
func Chmod(mode uint32, text string) (uint32, bool) {
	if octal, err := strconv.ParseUint(text, 8, 32); err == nil {
		return uint32(octal), octal <= allModeBits
	}
	for clause := range strings.SplitSeq(text, ",") {
		parts := modeClause().FindStringSubmatch(clause)
		if parts == nil {
			return 0, false
		}
		who := affected(parts[1])
		for _, action := range modeAction().FindAllString(parts[2], -1) {
			switch bits := permissions(mode, action[1:]) & who; action[0] {
			case '+':
				mode |= bits
			case '-':
				mode &^= bits
			default:
				mode = mode&^who | bits
			}
		}
	}
	return mode, true
}

// affected returns the bits that a clause for these classes may change.
func affected(who string) (bits uint32) {
	for _, class := range classes {
		if who == "" || strings.ContainsAny(who, "a"+string(class.letter)) {
			bits |= 7<<class.shift | class.special
		}
	}
	return bits
}

// permissions returns the bits that the letters stand for, in every class.
func permissions(mode uint32, letters string) (bits uint32) {
	meanings := map[byte]uint32{'r': 0o444, 'w': 0o222, 'x': 0o111, 's': 0o6000, 't': 0o1000}
	if mode&0o111 != 0 {
		meanings['X'] = 0o111
	}
	for _, class := range classes {
		meanings[class.letter] = (mode >> class.shift & 7) * 0o111
	}
	for _, letter := range []byte(letters) {
		bits |= meanings[letter]
	}
	return bits
}
