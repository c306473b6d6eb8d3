package snapshot_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

const byHand = `{"name":"hw.ncpu","type":"int","value":4}
{"name":"kern.hostname","type":"string","value":"bücher","flags":["readwrite"]}
{"name":"local.big","type":"quad","value":18446744073709551615}
`

func read(t testing.TB, text string) *compat.Kernel {
	t.Helper()
	k, err := snapshot.Read(strings.NewReader(text), "tree", compat.Options{})
	testkit.Check(t, err)
	return k
}

func written(t testing.TB, img compat.Image) string {
	t.Helper()
	var text strings.Builder
	testkit.Check(t, snapshot.Write(&text, img))
	return text.String()
}

func TestRecordedTreesSaveAsTheyWereRead(t *testing.T) {
	for _, port := range []string{"amd64", "i386"} {
		text := testkit.Recording(t, port+"/tree.jsonl")
		if diff := cmp.Diff(strings.Split(text, "\n"), strings.Split(written(t, read(t, text).Image()), "\n")); diff != "" {
			t.Errorf("%s (-recorded +saved):\n%.3000s", port, diff)
		}
	}
}

func TestHandWrittenLinesAreFilledIn(t *testing.T) {
	want := `{"format":"sysctl-tree/1","port":"amd64","release":"","ver":3,"last_dynamic":1026}
{"name":"kern","mib":[1],"type":"node","flags":["permanent"],"ver":1,"csize":8}
{"name":"kern.hostname","mib":[1,10],"type":"string","flags":["readwrite"],"size":256,"ver":1,"value":"bücher"}
{"name":"hw","mib":[6],"type":"node","flags":["permanent"],"ver":2,"csize":8}
{"name":"hw.ncpu","mib":[6,3],"type":"int","size":4,"ver":2,"value":4}
{"name":"local","mib":[1025],"type":"node","flags":["readwrite"],"ver":3,"csize":8}
{"name":"local.big","mib":[1025,1026],"type":"quad","size":8,"ver":3,"value":18446744073709551615}
`
	var packed bytes.Buffer
	zw := gzip.NewWriter(&packed)
	_, _ = io.WriteString(zw, byHand)
	zw.Close()
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + byHand)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for form, text := range map[string]string{
		"clean":             byHand,
		"CRLF and a mark":   "\ufeff" + strings.ReplaceAll(byHand, "\n", "\r\n"),
		"blanks":            "\n  " + strings.NewReplacer("\n", " \n\n\t", `":`, `" : `, `,"`, `, "`).Replace(byHand),
		"no final newline":  strings.TrimSpace(byHand),
		"flags in capitals": strings.ReplaceAll(byHand, "readwrite", "READWRITE"),
		"gzip":              packed.String(),
		"UTF-16":            string(wide),
	} {
		if diff := cmp.Diff(want, written(t, read(t, text).Image())); diff != "" {
			t.Errorf("%s:\n%s", form, diff)
		}
	}
}

func TestUnknownKeysSurviveASave(t *testing.T) {
	k := read(t, `{"format":"sysctl-tree/1","note":{"a":[1,"}"]}}
{"name":"x","type":"int","value":1,"owner":"ops","big":123456789012345678901234567890,"odd":{"a":null,"a":"\ud800"}}`)
	testkit.Check(t, k.Set("x", compat.Int(2)))
	got := written(t, k.Image())
	for _, want := range []string{`,"note":{"a":[1,"}"]}}`, `"value":2,"owner":"ops","big":123456789012345678901234567890,"odd":{"a":null,"a":"\ud800"}}`} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is missing from\n%s", want, got)
		}
	}
}

var refused = []struct{ text, want string }{
	{"", "tree: the snapshot is empty"},
	{`{"format":"sysctl-tree/2","port":7}`, "tree:1: the format sysctl-tree/2 is newer"},
	{`{"format":"sysctl-trace/1"}`, `tree:1: format: want "sysctl-tree/1"`},
	{`{"format":"sysctl-tree/1","port":"vax"}`, `tree:1: unknown port "vax"`},
	{`{"format":"sysctl-tree/1","symbols":{"hz":1}}`, `tree:1: symbols: hz: want a string of hex`},
	{byHand + `{"format":"sysctl-tree/1"}`, "tree:4: only the first line"},
	{byHand + "\n" + `{"name":"hw.ncpu","type":"int","value":8}`, "tree:5: hw.ncpu: duplicate"},
	{`{"name":"a","mib":[7],"type":"node"}` + "\n" + `{"name":"b","mib":[7],"type":"node"}`, "tree:2: b: duplicate number 7, which a has too"},
	{`{"name":"a","type":"int","value":1,"value":2}`, `tree:1: duplicate key "value"`},
	{`{"value":2147483648,"type":"int","name":"a"}`, "tree:1: a: value: want a whole number from -2147483648 to 2147483647"},
	{`{"name":"a","type":"int","value":1.5}`, "tree:1: a: value: want a whole number"},
	{`{"name":"a","type":"int","value":"1"}`, "tree:1: a: value: want a whole number"},
	{`{"name":"a","type":"quad","value":18446744073709551616}`, "tree:1: a: value: want a whole number of 64 bits"},
	{`{"name":"a","type":"bool","value":2}`, "tree:1: a: value: want true or false"},
	{`{"name":"a","type":"string","size":3,"value":"abc"}`, "tree:1: a: value: 3 bytes and a NUL do not fit the size 3"},
	{`{"name":"a","type":"string","value":"a\u0000b"}`, "tree:1: a: the string contains a NUL"},
	{`{"name":"a","type":"struct","size":3,"hex":"00"}`, "tree:1: a: the value has 1 bytes, the node 3"},
	{`{"name":"a","type":"struct","size":2000000000}`, "tree:1: a: the size 2000000000 is not between"},
	{`{"name":"a","type":"struct","value":1}`, "tree:1: a: value: a struct's bytes go in the key hex"},
	{`{"name":"a","type":"int","size":8}`, "tree:1: a: the size of type int is 4, not 8"},
	{`{"name":"a","type":"int","value":1,"errno":2}`, "tree:1: a: a node has only one of"},
	{`{"name":"a","type":"int","symbol":"hz"}`, `tree:1: a: no symbol "hz"`},
	{`{"name":"a","type":"float"}`, "tree:1: a: type: want node, int"},
	{`{"name":"a","value":1}`, "tree:1: a: the node has no type"},
	{`{"type":"int"}`, "tree:1: the node has no name"},
	{`{"name":"a","type":"int","flags":["shiny"]}`, `tree:1: a: flags: unknown flag "shiny"`},
	{`{"name":"a..b","type":"node"}`, `tree:1: a..b: "" is not a valid name`},
	{`{"name":"a.b","mib":[1],"type":"node"}`, "tree:1: a.b: the name has 2 parts, the mib 1"},
	{byHand + `{"name":"hw.ncpu.x","type":"int"}`, "tree:4: hw.ncpu.x: hw.ncpu is a leaf"},
	{`{"name":"a.b","mib":[1,1],"type":"node"}` + "\n" + `{"name":"a.c","mib":[2,2],"type":"node"}`, "tree:2: a.c: the mib numbers a 2, but another node's says 1"},
	{`{"name":"` + strings.Repeat("a.", compat.MaxDepth) + `a","type":"node"}`, "the name has more than 64 parts"},
	{`{"name":"a","type":"node"`, "tree:1: want a JSON object on one line"},
	{"kern.ostype = NetBSD", "tree:1: want a JSON object on one line"},
	{`{"name":"a","type":"string","value":"` + "\xff" + `"}`, "tree:1: the line is not UTF-8"},
	{`{"name":"a","type":"int","value":null}`, "tree:1: a: value: want a value, not null"},
	{`{"name":"a","type":"node","mib":[null]}`, "tree:1: a: mib: want a value, not null"},
	{`{"name":"a","type":"int","size":"4"}`, "tree:1: a: size: want a whole number of 32 bits, not a string"},
	{`{"name":"a","type":"int","ver":-1}`, "tree:1: a: ver: want a whole number of 32 bits without a sign, not -1"},
	{`{"name":"a","type":"int","flags":"readwrite"}`, "tree:1: a: flags: want an array, not a string"},
	{`{"name":"a","type":"int","flags":[7]}`, "tree:1: a: flags: want a string, not "},
	{`{"name":"a","type":"int","errno":0}`, "tree:1: a: errno: want a whole number from 1"},
	{`{"name":"a","type":"struct","hex":"0"}`, `tree:1: a: hex: want a string of hex digits, two to a byte, not "0"`},
	{`{"name":"a","type":"node","rows":[{"hex":""},{"pid":"1","hex":""}]}`, "tree:1: a: rows: row 2: pid: want a whole number"},
	{`{"name":"a","type":"node","rows":[7]}`, "tree:1: a: rows: row 1: want a"},
	{`{"name":"a","type":"node"} {}`, "tree:1: want a JSON object on one line"},
	{"\x1f\x8bnot gzip", "tree: gzip: "},
}

func TestBadSnapshotsAreRefusedWithTheirLine(t *testing.T) {
	for _, test := range refused {
		_, err := snapshot.Read(strings.NewReader(test.text), "tree", compat.Options{})
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%.100s\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}

func TestLongLineIsRefused(t *testing.T) {
	_, err := snapshot.Read(bytes.NewReader(bytes.Repeat([]byte("{"), jsonl.MaxLine+1)), "tree", compat.Options{})
	if err == nil || err.Error() != "tree:1: the line is over the limit of 40 MiB" {
		t.Error(err)
	}
}

// FuzzRead checks that whatever loads can be saved, and then loads to the same.
func FuzzRead(f *testing.F) {
	f.Add(byHand)
	f.Add(`{"format":"sysctl-tree/1","port":"armeb","symbols":{"hz":"00000064"},"securelevel":1,"readonly":true}
{"name":"a","type":"int","symbol":"hz","desc_hex":"ff"}
{"name":"b","type":"node","alias":1025}
{"name":"c","type":"node","handler":true,"errno":22}
{"name":"d","type":"string","size":2,"hex":"616263"}`)
	for _, test := range refused {
		f.Add(test.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		k, err := snapshot.Read(strings.NewReader(text), "tree", compat.Options{})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "tree:") {
				t.Fatalf("the error names no file: %v", err)
			}
			return
		}
		first := written(t, k.Image())
		if diff := cmp.Diff(first, written(t, read(t, first).Image())); diff != "" {
			t.Fatal(diff)
		}
	})
}

func TestMisspeltValueDrawsAWarning(t *testing.T) {
	var got []string
	opts := compat.Options{Warn: func(warning string) { got = append(got, warning) }}
	_, err := snapshot.Read(strings.NewReader(`{"name":"a","type":"node","note":"a parent has no value"}
{"name":"a.unread","type":"int"}
{"name":"a.noted","type":"int","value":1,"note":""}
{"name":"a.int","type":"int","vaule":4}
{"name":"a.text","type":"string","note":"","Value":"x"}`), "tree", opts)
	want := []string{
		`tree:4: a.int has no value and cannot be read; is the unknown key "vaule" a slip for "value"?`,
		`tree:5: a.text has no value and cannot be read; is the unknown key "note" or "Value" a slip for "value"?`,
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestLongArrayIsRefused(t *testing.T) {
	text := `{"name":"a","type":"node","mib":[` + strings.Repeat("1,", jsonl.MaxElements) + `1]}`
	_, err := snapshot.Read(strings.NewReader(text), "tree", compat.Options{})
	if err == nil || err.Error() != "tree:1: a: mib: there are more than 524288" {
		t.Error(err)
	}
}

func TestDeclaredSizesCostNoMemory(t *testing.T) {
	var text strings.Builder
	for i := range 300 {
		fmt.Fprintf(&text, `{"name":"n%d","type":"struct","size":%d}`+"\n", i, compat.MaxValueSize)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	written(t, read(t, text.String()).Image())
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used >= compat.MaxValueSize {
		t.Errorf("loading and saving allocated %d bytes", used)
	}
}
