package decode

import (
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/value"
)

func init() { showers[special.Events] = shower{rows: eachRow(showEvent)} }

func showEvent(port abi.Port, data []byte) value.Value {
	rec := record.Decode[abi.EvcntSysctl](port, data)
	group, rest, _ := strings.Cut(string(data[min(rec.StringsOffset(port), len(data)):]), "\x00")
	name, _, _ := strings.Cut(rest, "\x00")
	return value.Fields(rec).With("group", value.Text(group)).With("name", value.Text(name))
}
