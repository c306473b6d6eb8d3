package model

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"
)

// maxFileSize is a hundred times what the committed files need.
const maxFileSize = 4 << 20

// Load reads base.btf and base.txt.
func Load(fsys fs.FS, base string) (*ABI, error) {
	types, err := readFile(fsys, base+".btf")
	if err != nil {
		return nil, err
	}
	text, err := readFile(fsys, base+".txt")
	if err != nil {
		return nil, err
	}
	a, err := parseText(base+".txt", string(text))
	if err != nil {
		return nil, err
	}
	if a.Structs, err = parseBTF(types); err != nil {
		return nil, fmt.Errorf("%s.btf: %w", base, err)
	}
	return a, nil
}

// LoadAll reads the files of every port, in the order of [Ports], and adds the
// stated constants.
func LoadAll(fsys fs.FS) ([]*ABI, error) {
	var all []*ABI
	for _, p := range Ports {
		a, err := Load(fsys, p.Name)
		if err != nil {
			return nil, err
		}
		a.AddStated()
		all = append(all, a)
	}
	return all, nil
}

func readFile(fsys fs.FS, name string) ([]byte, error) {
	f, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	b, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if len(b) > maxFileSize {
		return nil, fmt.Errorf("%s: larger than %d bytes", name, maxFileSize)
	}
	return b, err
}

// Save writes the port's two files into dir. Equal ABIs give equal bytes.
func (a *ABI) Save(dir string) error {
	types, err := a.marshalBTF()
	if err != nil {
		return fmt.Errorf("%s: %w", a.Port, err)
	}
	base := filepath.Join(dir, a.Port)
	if err := os.WriteFile(base+".btf", types, 0o666); err != nil {
		return err
	}
	return os.WriteFile(base+".txt", a.marshalText(), 0o666)
}

func (a *ABI) marshalBTF() ([]byte, error) {
	var types []btf.Type
	for _, s := range a.Structs {
		types = append(types, s)
	}
	b, err := btf.NewBuilder(types, nil)
	if err != nil {
		return nil, err
	}
	opts := btf.MarshalOptions{Order: binary.LittleEndian}
	if a.Facts.BigEndian != 0 {
		opts.Order = binary.BigEndian
	}
	return b.Marshal(nil, &opts)
}

// parseBTF returns the named structs, each of which [Fields] can flatten.
func parseBTF(b []byte) ([]*btf.Struct, error) {
	if err := checkBTFHeader(b); err != nil {
		return nil, err
	}
	spec, err := btf.LoadSpecFromReader(bytes.NewReader(b))
	if err != nil {
		return nil, err
	}
	var structs []*btf.Struct
	for t, err := range spec.All() {
		if err != nil {
			return nil, err
		}
		if s, ok := t.(*btf.Struct); ok && s.Name != "" {
			structs = append(structs, s)
		}
	}
	slices.SortStableFunc(structs, func(a, b *btf.Struct) int { return strings.Compare(a.Name, b.Name) })
	return structs, Check(structs)
}

// checkBTFHeader admits only bare BTF whose sections lie inside the file. The
// btf package would also take an ELF file, and trusts the header's lengths.
func checkBTFHeader(b []byte) error {
	var h struct {
		Magic                                   uint16
		Version, Flags                          uint8
		Len, TypeOff, TypeLen, TextOff, TextLen uint32
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if _, err := binary.Decode(b, order, &h); err != nil || h.Magic != 0xeb9f {
			continue
		}
		end := max(uint64(h.TypeOff)+uint64(h.TypeLen), uint64(h.TextOff)+uint64(h.TextLen))
		if uint64(h.Len)+end > uint64(len(b)) {
			return fmt.Errorf("cut short: %d bytes of %d", len(b), uint64(h.Len)+end)
		}
		return nil
	}
	return fmt.Errorf("not a BTF file")
}
