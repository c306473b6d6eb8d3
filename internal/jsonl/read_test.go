package jsonl

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

// FuzzUnknownKeys holds against encoding/json that unknown keys come back whole.
func FuzzUnknownKeys(f *testing.F) {
	f.Add([]byte(`{}`))
	f.Add([]byte(`{ "a" : [1, {"b":"]\\"}], "\u0063\n":"x\"y:,", "":null }`))
	f.Add([]byte(`{"a":{"b":1,"b":2},"c":"\ud800"}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		o, err := Parse(text)
		if err != nil {
			return
		}
		var line struct {
			Unknown jsontext.Value `json:",embed"`
		}
		testkit.Check(t, Decode(o, &line))
		again, err := Marshal(line)
		testkit.Check(t, err)
		if want, got := members(t, text), members(t, again); len(want) != len(o.Keys) || !reflect.DeepEqual(got, want) {
			t.Errorf("%s has the keys %q and came back as %s", text, o.Keys, again)
		}
	})
}

func members(t *testing.T, object []byte) (all map[string]json.RawMessage) {
	compact, err := json.Marshal(json.RawMessage(object))
	if err == nil {
		err = json.Unmarshal(compact, &all)
	}
	if err != nil {
		t.Fatalf("%s: %v", object, err)
	}
	return all
}
