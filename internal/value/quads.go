package value

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
)

// Quads splits an array of 64-bit numbers.
func Quads(port abi.Port, b []byte) ([]uint64, error) {
	size := abi.CTLTYPE_QUAD.Size()
	if len(b)%size != 0 {
		return nil, ErrSize
	}
	var quads []uint64
	for quad := range slices.Chunk(b, size) {
		quads = append(quads, scalar.Bits(port, abi.CTLTYPE_QUAD, quad))
	}
	return quads, nil
}

// CPUStates names the counters of kern.cp_time.
var CPUStates = [abi.CPUSTATES]string{"user", "nice", "sys", "intr", "idle"}

func formatCPUTime(port abi.Port, b []byte) (string, error) {
	if len(b) != len(CPUStates)*abi.CTLTYPE_QUAD.Size() {
		return "", ErrSize
	}
	return formatLabelled(port, b, func(i int) string { return CPUStates[i] })
}

func parseCPUTime(port abi.Port, text string) ([]byte, error) {
	if strings.Count(text, ",") != len(CPUStates)-1 {
		return nil, errForm
	}
	return parseLabelled(port, text, func(i int) string { return CPUStates[i] })
}

func formatCPUIDs(port abi.Port, b []byte) (string, error) {
	return formatLabelled(port, b, strconv.Itoa)
}

func parseCPUIDs(port abi.Port, text string) ([]byte, error) {
	return parseLabelled(port, text, strconv.Itoa)
}

// formatLabelled prints quads as "LABEL = 1, LABEL = 2".
func formatLabelled(port abi.Port, b []byte, label func(int) string) (string, error) {
	quads, err := Quads(port, b)
	items := make([]string, len(quads))
	for i, quad := range quads {
		items[i] = fmt.Sprintf("%s = %d", label(i), quad)
	}
	return strings.Join(items, ", "), err
}

func parseLabelled(port abi.Port, text string, label func(int) string) (b []byte, err error) {
	for i, item := range strings.Split(text, ",") {
		key, number, _ := strings.Cut(item, "=")
		quad, err := scalar.Integer(number)
		if err != nil || strings.TrimSpace(key) != label(i) {
			return nil, errForm
		}
		b = append(b, scalar.Encode(port, abi.CTLTYPE_QUAD, quad)...)
	}
	return b, nil
}

func formatConsdev(port abi.Port, b []byte) (string, error) {
	if len(b) != abi.CTLTYPE_QUAD.Size() {
		return "", ErrSize
	}
	return fmt.Sprintf("%#x", scalar.Bits(port, abi.CTLTYPE_QUAD, b)), nil
}

func parseConsdev(port abi.Port, text string) ([]byte, error) {
	return ParseNumber(port, abi.CTLTYPE_QUAD, text)
}

const unlimited = "unlimited"

func formatLimit(port abi.Port, b []byte) (string, error) {
	if limit := scalar.Bits(port, abi.CTLTYPE_QUAD, b); limit != math.MaxInt64 {
		return strconv.FormatUint(limit, 10), nil
	}
	return unlimited, nil
}

func parseLimit(port abi.Port, text string) ([]byte, error) {
	if text == unlimited {
		return scalar.Encode(port, abi.CTLTYPE_QUAD, math.MaxInt64), nil
	}
	return ParseNumber(port, abi.CTLTYPE_QUAD, text)
}
