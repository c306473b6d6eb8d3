package snapshot

import (
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// A line is one node as the file has it. A pointer marks a key whose zero
// differs from its absence.
type line struct {
	Name    string         `json:"name"`
	MIB     []int32        `json:"mib,omitempty"`
	Type    string         `json:"type"`
	Flags   []flagName     `json:"flags,omitempty"`
	Size    *int32         `json:"size,omitzero"`
	Ver     uint32         `json:"ver,omitzero"`
	CSize   uint32         `json:"csize,omitzero"`
	Alias   *int32         `json:"alias,omitzero"`
	Handler bool           `json:"handler,omitzero"`
	Data    bool           `json:"data,omitzero"`
	Desc    *string        `json:"desc,omitzero"`
	DescHex jsonl.Hex      `json:"desc_hex,omitzero"`
	Symbol  string         `json:"symbol,omitzero"`
	Errno   int32          `json:"errno,omitzero"`
	Value   jsontext.Value `json:"value,omitzero"`
	Hex     jsonl.Hex      `json:"hex,omitzero"`
	Rows    []row          `json:"rows,omitzero"`
	LeftOut []gap          `json:"left_out,omitzero"`
	Unknown jsontext.Value `json:",embed"`
}

// A flagName is checked as it is read, so that a long list of bad ones ends early.
type flagName string

func (f *flagName) UnmarshalText(text []byte) error {
	*f = flagName(strings.ToLower(string(text))) // sysctl -M prints them in capitals
	_, err := abi.ParseFlag(string(*f))
	return err
}

// A row is one row of a table.
type row struct {
	PID  int32     `json:"pid,omitzero"`
	Kind int32     `json:"kind,omitzero"`
	Self bool      `json:"self,omitzero"`
	Hex  jsonl.Hex `json:"hex"`
}

// UnmarshalJSON refuses an unknown key, since a row has no place to keep it
// and a save would lose it.
func (r *row) UnmarshalJSON(text []byte) error {
	o, err := jsonl.Parse(text)
	if err != nil {
		return err
	}
	for _, key := range o.Keys {
		if key != "pid" && key != "kind" && key != "self" && key != "hex" {
			return fmt.Errorf("unknown key %.40q", key)
		}
	}
	if !o.Has("hex") {
		return errors.New("it has no hex")
	}
	type fields row // without this method
	return jsonl.Decode(o, (*fields)(r))
}
