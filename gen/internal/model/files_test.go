package model

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/cilium/ebpf/btf"
)

func committed(t testing.TB, name string) []byte {
	t.Helper()
	b, err := os.ReadFile(filepath.Join("..", "..", "data", name))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the source tree is not here")
	} else if err != nil {
		t.Fatal(err)
	}
	return b
}

func load(types, text []byte) (*ABI, error) {
	return Load(fstest.MapFS{"x.btf": {Data: types}, "x.txt": {Data: text}}, "x")
}

func TestLoadThenMarshalChangesNothing(t *testing.T) {
	for _, port := range PortNames() {
		types, text := committed(t, port+".btf"), committed(t, port+".txt")
		a, err := load(types, text)
		if err != nil {
			t.Fatal(err)
		}
		again, err := a.marshalBTF()
		if err != nil || !bytes.Equal(again, types) {
			t.Errorf("%s.btf changed (%v)", port, err)
		}
		if !bytes.Equal(a.marshalText(), bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))) {
			t.Errorf("%s.txt changed", port)
		}
	}
}

func TestLoadRefusesBadText(t *testing.T) {
	const start = textFormat + "\nport arm\n"
	types := committed(t, "arm.btf")
	for text, want := range map[string]string{
		"":                                   "x.txt: names no port",
		"format netbsd-abi/2":                "x.txt:1: want",
		textFormat + "\nport vax":            `x.txt:2: unknown port "vax"`,
		start + "colour red":                 `x.txt:3: unknown record "colour"`,
		start + "fact age 3":                 `x.txt:3: unknown fact "age"`,
		start + "stride 1":                   "x.txt:3: ",
		start + "header a.h":                 "x.txt:3: want a header's name",
		start + "const A 1":                  "x.txt:3: a constant before any header",
		start + "header a.h 1\nconst A one":  "x.txt:4: ",
		start + "header a.h 1\nconst A(x) 1": `x.txt:4: bad name`,
		strings.Repeat("#", maxFileSize+1):   "x.txt: larger than",
	} {
		if _, err := load(types, []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.60q: %v, want %q", text, err, want)
		}
	}
}

func TestLoadRefusesBadBTF(t *testing.T) {
	s := &btf.Struct{Name: "s", Size: 4}
	s.Members = []btf.Member{{Name: "self", Type: s}}
	cycle, err := (&ABI{Structs: []*btf.Struct{s}}).marshalBTF()
	if err != nil {
		t.Fatal(err)
	}
	for want, types := range map[string][]byte{
		"not a BTF file":    []byte("\x7fELF, which the btf package would read"),
		"cut short":         committed(t, "armeb.btf")[:1000],
		"too deeply nested": cycle,
	} {
		if _, err := load(types, committed(t, "armeb.txt")); err == nil || !strings.HasPrefix(err.Error(), "x.btf: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRelease(t *testing.T) {
	for version, want := range map[uint64]string{1001000000: "10.1", 799001000: "7.99.10", 1100000000: "11.0", 999010800: "9.99.108"} {
		if got := (&Facts{Version: version}).Release(); got != want {
			t.Errorf("%d is %s, want %s", version, got, want)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add(textFormat + "\nport arm\nfact long-size 4\nstride 1 16\nheader a.h 1.1 2020/01/01\nconst A -1\nconst B 0x10 Some text\n")
	f.Fuzz(func(t *testing.T, text string) {
		a, err := parseText("x", text)
		if err != nil {
			return
		}
		again, err := parseText("x", string(a.marshalText()))
		if err != nil || !bytes.Equal(again.marshalText(), a.marshalText()) || !reflect.DeepEqual(a.Facts, again.Facts) {
			t.Errorf("%+v came back as %+v, %v", a, again, err)
		}
	})
}

func FuzzBTF(f *testing.F) {
	for _, port := range []string{"i386", "armeb"} {
		a, err := load(committed(f, port+".btf"), committed(f, port+".txt"))
		if err != nil {
			f.Fatal(err)
		}
		a.Structs = []*btf.Struct{a.Struct("sysctlnode")} // small seeds mutate faster
		seed, err := a.marshalBTF()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		structs, err := parseBTF(b)
		if err != nil {
			return
		}
		for _, s := range structs {
			for _, field := range Fields(s) {
				if field.Offset < 0 || field.Size < 0 {
					t.Errorf("%s: %+v", s.Name, field)
				}
			}
		}
	})
}
