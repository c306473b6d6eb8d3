package decode

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() { showers[special.Arguments] = shower{rows: showArguments, ofProcess: "argv"} }

func showArguments(_ abi.Port, kinds []Row) value.Value {
	var list []string
	if len(kinds) > 0 && kinds[0].Kind == abi.KERN_PROC_ARGV && len(kinds[0].Data) > 0 {
		list = strings.Split(strings.TrimSuffix(string(kinds[0].Data), "\x00"), "\x00")
	}
	return value.List(list, value.Text)
}
