package decode

import (
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/value"
)

func TestRowsWithOneKeyAreNumbered(t *testing.T) {
	v := value.List([]string{"a", "b", "a", "a"}, func(name string) value.Value { return value.Object().With("name", value.Text(name)) })
	if got, want := Steps(v), []string{"[a]", "[b]", "[a#2]", "[a#3]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyARowGoesByItsPlace(t *testing.T) {
	v := value.Values([]value.Value{value.Object().With("name", value.Text("a"))})
	for path, want := range map[string]bool{"[a].name": true, "[0].name": true, "[0][0]": false} {
		if _, got := Select(v, path); got != want {
			t.Errorf("%s is found: %t", path, got)
		}
	}
}
