package jsonl

import (
	"bytes"
	"encoding/json"
	"testing"
)

// FuzzSplit holds Split and Line against encoding/json.
func FuzzSplit(f *testing.F) {
	f.Add([]byte(`{}`))
	f.Add([]byte(`{ "a" : [1, {"b":"]\\"}], "\u0063\n":"x\"y:,", "":null }`))
	f.Fuzz(func(t *testing.T, object []byte) {
		members, err := Split(object)
		if err != nil {
			return
		}
		var line Line
		for _, m := range members {
			line.Raw(m.Key, m.Raw)
		}
		for _, text := range [][]byte{object, line.Object()} {
			var want map[string]json.RawMessage
			if err := json.Unmarshal(text, &want); err != nil || len(want) != len(members) {
				t.Fatalf("%s: %d members, want %d; %v", text, len(members), len(want), err)
			}
			for _, m := range members {
				if !bytes.Equal(m.Raw, want[m.Key]) {
					t.Fatalf("%s: %q is %s, want %s", text, m.Key, m.Raw, want[m.Key])
				}
			}
		}
	})
}
