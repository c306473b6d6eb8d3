package value

import "testing"

func TestChmod(t *testing.T) {
	for text, want := range map[string]uint32{
		"755": 0o755, "04711": 0o4711, "g+w": 0o660, "+x": 0o751, "a=r": 0o444, "o=g": 0o644, "go=": 0o600,
		"u-w+x,o+t": 0o1540, "ug+s": 0o6640, "a+X": 0o640, "u+x,a+X": 0o751,
	} {
		if got, ok := Chmod(0o640, text); got != want || !ok {
			t.Errorf("Chmod(0640, %q) = %#o, %v; want %#o", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "9", "10000", "u", "u+z", "rw", "u+r,"} {
		if _, ok := Chmod(0o640, text); ok {
			t.Errorf("Chmod took %q", text)
		}
	}
}
