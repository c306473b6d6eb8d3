//go:build netbsd

package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// sendOutputs sends the regular files at or below the job's outputs. An output
// that the program did not write is no error.
func sendOutputs(host *wire.Conn, outputs []string) error {
	for i, output := range outputs {
		err := filepath.WalkDir(output, func(name string, entry fs.DirEntry, err error) error {
			switch {
			case os.IsNotExist(err):
				return nil
			case err != nil || !entry.Type().IsRegular():
				return err
			}
			return sendFile(host, name, wire.FileHeader{Output: uint32(i), Name: strings.TrimPrefix(name, output)})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func sendFile(host *wire.Conn, name string, header wire.FileHeader) error {
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := host.Send(wire.File, header.Encode()); err != nil {
		return err
	}
	return host.Stream(wire.FileData, f)
}
