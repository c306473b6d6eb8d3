package snapshot

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

func readSymbols(m jsonl.Member) (map[string][]byte, error) {
	var raw map[string]json.RawMessage
	if json.Unmarshal(m.Raw, &raw) != nil {
		return nil, m.Want("an object")
	}
	symbols := make(map[string][]byte, len(raw))
	for name, value := range raw {
		b, err := jsonl.Member{Key: name, Raw: value}.Hex()
		if err != nil {
			return nil, fmt.Errorf("symbols: %w", err)
		}
		symbols[name] = b
	}
	return symbols, nil
}

func writeSymbols(line *jsonl.Line, symbols map[string][]byte) {
	if len(symbols) == 0 {
		return
	}
	var object jsonl.Line
	for _, name := range slices.Sorted(maps.Keys(symbols)) {
		object.Hex(name, symbols[name])
	}
	line.Raw("symbols", object.Object())
}
