package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/agnivade/levenshtein"

	"github.com/nbsysctl/nbsysctl/gen"
)

const layoutHelp = `usage: nbconform layout [--port PORT,...] STRUCT...
       nbconform layout --list

Print the offset and size of each member of a struct, on each port. STRUCT is
its name in C or in package abi. One that is no part of the sysctl interface is
shown for Go's four ports.

Examples:
  nbconform layout sysctlnode
  nbconform layout --port amd64,i386 loadavg if_data
`

func layout(args []string, s streams) int {
	c := newOfflineCommand("layout", layoutHelp, s)
	ports := c.flags.StringSlice("port", gen.Ports(), "show only these `ports`")
	list := c.flags.Bool("list", false, "print the names of the sysctl interface's structs")
	return c.run(args, func() error {
		names := c.flags.Args()
		if *list == (len(names) > 0) {
			return usageError{errors.New("want the name of a struct, or --list")}
		}
		abis, err := loadPorts(*ports)
		if err != nil {
			return usageError{err}
		}
		if *list {
			_, err := fmt.Fprintln(c.out, strings.Join(structNames(abis), "\n"))
			return err
		}
		var tables []string
		for _, name := range names {
			table, err := layoutTable(abis, name)
			if err != nil {
				return err
			}
			tables = append(tables, table)
		}
		_, err = fmt.Fprint(c.out, strings.Join(tables, "\n"))
		return err
	})
}

func loadPorts(ports []string) ([]*gen.ABI, error) {
	if len(ports) == 0 {
		return nil, errors.New("--port names no port")
	}
	var abis []*gen.ABI
	for _, port := range ports {
		a, err := gen.Builtin(port)
		if err != nil {
			return nil, err
		}
		abis = append(abis, a)
	}
	return abis, nil
}

func structNames(abis []*gen.ABI) []string {
	var names []string
	for _, a := range abis {
		names = append(names, a.Structs()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// findStruct returns the C name for "kinfo_proc2", "struct kinfo_proc2" or
// "KinfoProc2".
func findStruct(abis []*gen.ABI, name string) (string, error) {
	fold := func(s string) string { return strings.ToLower(strings.ReplaceAll(s, "_", "")) }
	want := fold(strings.TrimPrefix(name, "struct "))
	hint, best := "--list shows them", 3
	for _, known := range structNames(abis) {
		// Package abi calls sysctlnode and sysctldesc Node and Desc.
		if fold(known) == want || known == "sysctl"+want {
			return known, nil
		}
		if d := levenshtein.ComputeDistance(fold(known), want); d < best {
			hint, best = "did you mean "+known+"?", d
		}
	}
	return "", fmt.Errorf("no struct %q on these ports (%s)", name, hint)
}

func layoutTable(abis []*gen.ABI, name string) (string, error) {
	cName, err := findStruct(abis, name)
	if err != nil {
		var wholes []*gen.ABI
		for _, a := range abis {
			if whole, err := gen.Whole(a.Port()); err == nil {
				wholes = append(wholes, whole)
			}
		}
		var beyond error
		if cName, beyond = findStruct(wholes, name); beyond != nil {
			return "", err
		}
		abis = wholes
	}
	var b strings.Builder
	fmt.Fprintf(&b, "struct %s in NetBSD %s, as offset:size in bytes\n", cName, abis[0].Release())
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range layoutRows(abis, cName) {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	err = w.Flush()
	return b.String(), err
}

// layoutRows returns a heading, a row for each member, and the sizes. What a
// port lacks is "-".
func layoutRows(abis []*gen.ABI, name string) [][]string {
	newRow := func(member, typ string) []string {
		return append([]string{member, typ}, slices.Repeat([]string{"-"}, len(abis))...)
	}
	rows, sizes := [][]string{newRow("MEMBER", "TYPE")}, newRow("sizeof", "")
	for i, a := range abis {
		column := 2 + i
		rows[0][column] = a.Port()
		l, ok := a.Layout(name)
		if ok {
			sizes[column] = fmt.Sprint(l.Size)
		}
		for _, m := range l.Members {
			at := slices.IndexFunc(rows, func(row []string) bool { return row[0] == m.Path })
			if at < 0 {
				at, rows = len(rows), append(rows, newRow(m.Path, m.Type))
			}
			rows[at][column] = fmt.Sprintf("%d:%d", m.Offset, m.Size)
		}
	}
	return append(rows, sizes)
}
