// Package textfile reads text files as people and their tools save them.
package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unicode/utf16"
)

// MaxSize is the most bytes in a file, before and after unpacking.
const MaxSize = 256 << 20

var errTooLarge = fmt.Errorf("the file is over the limit of %d MiB", MaxSize>>20)

// Read returns a file's whole text: unpacked if it is gzipped, converted if it
// is UTF-16 with a byte-order mark, and without such a mark. Line ends are left
// as they are.
func Read(r io.Reader) ([]byte, error) {
	text, err := readAll(r)
	if err != nil {
		return nil, err
	}
	if IsGzip(text) {
		if text, err = gunzip(text); err != nil {
			return nil, fmt.Errorf("gzip: %w", err)
		}
	}
	if rest, ok := bytes.CutPrefix(text, []byte("\xff\xfe")); ok {
		return fromUTF16(rest, binary.LittleEndian)
	}
	if rest, ok := bytes.CutPrefix(text, []byte("\xfe\xff")); ok {
		return fromUTF16(rest, binary.BigEndian)
	}
	return bytes.TrimPrefix(text, []byte("\ufeff")), nil
}

// IsGzip tells whether a file that starts with these bytes is gzipped.
func IsGzip(start []byte) bool { return bytes.HasPrefix(start, []byte("\x1f\x8b")) }

func readAll(r io.Reader) ([]byte, error) {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() > MaxSize {
			return nil, errTooLarge
		}
	}
	text, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if len(text) > MaxSize {
		return nil, errTooLarge
	}
	return text, err
}

func gunzip(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return readAll(r)
}

func fromUTF16(b []byte, order binary.ByteOrder) ([]byte, error) {
	if len(b)%2 != 0 {
		return nil, errors.New("the UTF-16 text ends in half a character")
	}
	units := make([]uint16, len(b)/2)
	for i := range units {
		units[i] = order.Uint16(b[2*i:])
	}
	return []byte(string(utf16.Decode(units))), nil
}
