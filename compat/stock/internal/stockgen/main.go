// Command stockgen packs the recordings into the stock machines. Run it from the
// repository's root:
//
//	go run ./compat/stock/internal/stockgen
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/internal/tablerows"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/compat/stock/internal/pack"
	"github.com/nbsysctl/nbsysctl/internal/release"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

func main() {
	if err := generate("testdata/recordings", "compat/stock/machines"); err != nil {
		log.Fatal(err)
	}
}

func generate(recordings, out string) error {
	machines, err := assembleAll(recordings)
	if err != nil {
		return err
	}
	for name, img := range machines {
		base := new(pack.Columns)
		if name != pack.Base {
			base = pack.Split(machines[pack.Base])
		}
		packed, err := pack.Split(img).Compress(base)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), packed, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// assembleAll returns the machine of each recording, by the name of its file.
func assembleAll(recordings string) (map[string]*compat.Image, error) {
	trees, err := filepath.Glob(filepath.Join(recordings, "*", "tree.jsonl.gz"))
	if err != nil || len(trees) == 0 {
		return nil, fmt.Errorf("no recordings in %s", recordings)
	}
	machines := map[string]*compat.Image{}
	for _, tree := range trees {
		if _, err := os.Stat(filepath.Dir(tree) + withDrivers); err == nil {
			continue
		}
		img, err := assemble(tree)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", filepath.Dir(tree), err)
		}
		machines[pack.FileName(release.Nearest(img.Release).Name, img.Port)] = &img
	}
	return machines, nil
}

// withDrivers ends the name of a folder that has the whole GENERIC, and takes the
// place of the folder without that ending.
const withDrivers = "-full"

// consoles are the first serial ports, com0 and plcom0, as guests of 11 report them.
// The recorder did not read them, since the node wants a buffer of its own size.
var consoles = map[abi.Port]uint64{abi.AMD64: 0x800, abi.I386: 0x800, abi.ARM64: 0x5d00, abi.ARM: 0x5d00}

// withoutTables is the release whose tables package stock makes up.
const withoutTables = "7.99.10"

// assemble returns a recorded tree with its tables.
func assemble(tree string) (compat.Image, error) {
	k, err := snapshot.Load(tree, compat.Options{})
	if err != nil {
		return compat.Image{}, err
	}
	img := k.Image()
	if img.Release == withoutTables {
		fillIn(&img)
		return img, nil
	}
	replies, err := recordedReplies(filepath.Dir(tree), &img)
	if err != nil {
		return img, err
	}
	tables, err := recordedRows(&img, replies)
	if err != nil {
		return img, err
	}
	b := &tablerows.Builder{Port: img.Port, Tables: tables}
	b.UnusedIPC(&img)
	if err := errors.Join(b.Err, completeProcesses(&img, replies, tables), k.SetTables(tables)); err != nil {
		return img, err
	}
	img = k.Image()
	for i := range img.Nodes {
		// The rows imply what a plain read gives.
		if e := &img.Nodes[i]; e.Rows != nil {
			e.Value = compat.Value{}
		} else if special.Named(e.Name).Buffer.Only != nil {
			e.Errno, e.Value = 0, compat.Decode(img.Port, e.Type, scalar.Encode(img.Port, abi.CTLTYPE_QUAD, consoles[img.Port]))
		}
	}
	fillIn(&img)
	return img, nil
}

// fillIn gives an empty value to each leaf that the recorder did not read, such as
// kern.msgbuf. A stock machine is for tests, and leaves nothing out.
func fillIn(img *compat.Image) {
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if e.LeftOut != nil && e.Errno == 0 && e.Value.Type() == 0 {
			e.Value = compat.Decode(img.Port, e.Type, make([]byte, e.Size))
		}
		e.LeftOut = nil
	}
}
