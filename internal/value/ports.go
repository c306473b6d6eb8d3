package value

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// The map of reserved ports is an array of 32-bit words, a bit for each port.
const (
	portCount = 1 << 16
	wordBits  = 32
	wordSize  = wordBits / 8
)

// ReservedPorts returns the ports that are set in a map, in ascending order.
func ReservedPorts(port abi.Port, b []byte) []int {
	var ports []int
	for n := range min(len(b)/wordSize*wordBits, portCount) {
		if port.ByteOrder().Uint32(b[n/wordBits*wordSize:])>>(n%wordBits)&1 != 0 {
			ports = append(ports, n)
		}
	}
	return ports
}

func formatPorts(port abi.Port, b []byte) (string, error) {
	var items []string
	for _, n := range ReservedPorts(port, b) {
		items = append(items, strconv.Itoa(n))
	}
	return strings.Join(items, ","), nil
}

// A portError is in sysctl(8)'s words.
type portError struct{ fault, item string }

func (e portError) Error() string { return fmt.Sprintf("%s: %s", e.fault, e.item) }

func parsePorts(port abi.Port, text string) ([]byte, error) {
	b, order := make([]byte, portCount/8), port.ByteOrder()
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		n, err := scalar.Integer(item)
		switch {
		case err != nil:
			return nil, portError{"Invalid port", item}
		case n >= portCount:
			return nil, portError{"Port out of range", item}
		}
		word := b[n/wordBits*wordSize:]
		order.PutUint32(word, order.Uint32(word)|1<<(n%wordBits))
	}
	return b, nil
}
