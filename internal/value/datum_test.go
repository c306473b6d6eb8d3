package value

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var sample = Object().With("z", Int(0)).With("list", List([]uint64{math.MaxUint64, 2}, Uint)).
	With("odd", Text("\xff")).With("none", Value{}).With("z", Bool(true))

func TestJSONKeepsOrderAndDigits(t *testing.T) {
	var text, compact bytes.Buffer
	testkit.Check(t, sample.WriteJSON(&text))
	const want = `{"z":true,"list":[18446744073709551615,2],"odd":{"hex":"ff"},"none":null}`
	if err := json.Compact(&compact, text.Bytes()); err != nil || compact.String() != want {
		t.Errorf("got %s, %v; want %s", &compact, err, want)
	}
}

func TestLeaves(t *testing.T) {
	want := map[string]string{"n.z": "true", "n.list[0]": "18446744073709551615", "n.list[1]": "2", "n.odd": "\xff", "n.none": ""}
	if diff := cmp.Diff(want, maps.Collect(sample.Leaves("n"))); diff != "" {
		t.Error(diff)
	}
}
