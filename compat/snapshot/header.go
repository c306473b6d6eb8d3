package snapshot

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// A header is a snapshot's first line.
type header struct {
	Format      string               `json:"format"`
	Port        string               `json:"port"`
	Release     string               `json:"release"`
	Taken       jsontext.Value       `json:"taken,omitzero"`
	Measured    map[string]int64     `json:"measured,omitempty"`
	Ver         uint32               `json:"ver,omitzero"`
	LastDynamic int32                `json:"last_dynamic,omitzero"`
	Symbols     map[string]jsonl.Hex `json:"symbols,omitempty"`
	Securelevel int32                `json:"securelevel,omitzero"`
	ReadOnly    bool                 `json:"readonly,omitzero"`
	StandIns    bool                 `json:"stand_ins,omitzero"`
	System      map[string]answer    `json:"system,omitempty"`
	Unknown     jsontext.Value       `json:",embed"`
}

func headerOf(img *compat.Image) header {
	h := header{
		Format: Format, Port: cmp.Or(img.Port, abi.AMD64).String(), Release: img.Release, Measured: img.Measured,
		Ver: img.Ver, LastDynamic: img.LastDynamic, Symbols: map[string]jsonl.Hex{},
		Securelevel: img.Securelevel, ReadOnly: img.ReadOnly, StandIns: img.StandIns, Unknown: jsontext.Value(img.Extra),
	}
	if !img.Taken.IsZero() && !hasKey(h.Unknown, "taken") {
		h.Taken = strconv.AppendQuote(nil, img.Taken.UTC().Format(time.RFC3339Nano))
	}
	h.System = answersToWrite(img.Answers)
	for name, value := range img.Symbols {
		h.Symbols[name] = value
	}
	return h
}

// readHeader returns an image without nodes.
func readHeader(o jsonl.Object) (img compat.Image, err error) {
	h := header{Port: abi.AMD64.String()}
	if err := cmp.Or(jsonl.CheckFormat(o, Format), jsonl.Decode(o, &h)); err != nil {
		return img, err
	}
	img = compat.Image{
		Release: h.Release, Measured: h.Measured, Ver: h.Ver, LastDynamic: h.LastDynamic, Symbols: map[string][]byte{},
		Securelevel: h.Securelevel, ReadOnly: h.ReadOnly, StandIns: h.StandIns, Extra: string(h.Unknown),
	}
	for name, value := range h.Symbols {
		img.Symbols[name] = value
	}
	// A file from before this key may use it for a note of its own, which stays.
	if h.Taken != nil && json.Unmarshal(h.Taken, &img.Taken) != nil {
		img.Taken, img.Extra = time.Time{}, withKey(img.Extra, "taken", h.Taken)
	}
	if img.Answers, err = readAnswers(h.System); err != nil {
		return img, err
	}
	img.Port, err = abi.ParsePort(h.Port)
	return img, cmp.Or(err, jsonl.InRange("last_dynamic", int64(h.LastDynamic), 0, math.MaxInt32))
}

func hasKey(object jsontext.Value, key string) bool {
	var members map[string]jsontext.Value
	return json.Unmarshal(object, &members) == nil && members[key] != nil
}

// withKey adds a member to the text of an object, which may be empty.
func withKey(object, key string, v jsontext.Value) string {
	member := fmt.Sprintf("{%q:%s", key, v)
	if object == "" {
		return member + "}"
	}
	return member + "," + object[1:]
}
