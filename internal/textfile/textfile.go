// Package textfile reads text files as people and their tools save them, and
// writes them back.
package textfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"iter"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxSize is the most bytes in a file, before and after unpacking.
const MaxSize = 256 << 20

var errTooLarge = fmt.Errorf("the file is over the limit of %d MiB", MaxSize>>20)

// Read returns a file's whole text: unpacked if it is gzipped, converted if it
// is UTF-16 with a byte-order mark, and without such a mark. Line ends are left
// as they are.
func Read(r io.Reader) ([]byte, error) {
	if tooLarge(r) {
		return nil, errTooLarge
	}
	text, err := decode(r)
	if err != nil || !isGzip(text) {
		return text, err
	}
	if r, err = gzip.NewReader(bytes.NewReader(text)); err == nil {
		text, err = decode(r)
	}
	if err != nil {
		return nil, fmt.Errorf("gzip: %w", err)
	}
	return text, nil
}

// ReadRaw returns a file's bytes as they are.
func ReadRaw(r io.Reader) ([]byte, error) {
	if tooLarge(r) {
		return nil, errTooLarge
	}
	raw, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if len(raw) > MaxSize {
		return nil, errTooLarge
	}
	return raw, err
}

func tooLarge(r io.Reader) bool {
	file, ok := r.(fs.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Size() > MaxSize
}

func isGzip(start []byte) bool { return bytes.HasPrefix(start, []byte("\x1f\x8b")) }

func decode(r io.Reader) ([]byte, error) {
	return ReadRaw(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
}

// Lines yields a text's lines, without their ends, and their numbers from 1.
// Lines end in LF, CRLF or, throughout, CR.
func Lines(text []byte) iter.Seq2[int, []byte] {
	end := []byte("\n")
	if !bytes.Contains(text, end) {
		end = []byte("\r")
	}
	return func(yield func(int, []byte) bool) {
		for number, rest := 1, text; len(rest) > 0; number++ {
			var line []byte
			if rest[0] == end[0] { // so that a flood of empty lines costs little
				rest = rest[1:]
			} else {
				line, rest, _ = bytes.Cut(rest, end)
				// Files that were joined have a byte-order mark in the middle.
				line = bytes.TrimPrefix(bytes.TrimRight(line, "\r"), []byte("\ufeff"))
			}
			if !yield(number, line) {
				return
			}
		}
	}
}
