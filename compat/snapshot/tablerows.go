package snapshot

import (
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
)

// maxRows is the most that fit in a table.
const maxRows = compat.MaxValueSize / 32

// readRows reads the key rows. The result is never nil.
func readRows(m jsonl.Member) ([]compat.Row, error) {
	rows := []compat.Row{}
	err := m.Each(func(element jsonl.Member) error {
		if len(rows) == maxRows {
			return fmt.Errorf("rows: there are more than %d", maxRows)
		}
		row, err := readRow(element)
		if rows = append(rows, row); err != nil {
			return fmt.Errorf("row %d: %w", len(rows), err)
		}
		return nil
	})
	return rows, err
}

func readRow(element jsonl.Member) (row compat.Row, err error) {
	members, err := jsonl.Split(element.Raw)
	if err != nil {
		return row, err
	}
	for _, m := range members {
		switch m.Key {
		case "pid":
			row.PID, err = m.Int32()
		case "kind":
			row.Kind, err = m.Int32()
		case "self":
			row.Self, err = m.Bool()
		case "hex":
			row.Data, err = m.Hex()
		default:
			// A row has no place to keep it, and a save would lose it.
			err = fmt.Errorf("unknown key %.40q", m.Key)
		}
		if err != nil {
			return row, err
		}
	}
	if row.Data == nil {
		return row, errors.New("it has no hex")
	}
	return row, nil
}

func writeRows(line *jsonl.Line, rows []compat.Row) {
	if rows == nil {
		return
	}
	list := []byte{'['}
	var object jsonl.Line
	for i, row := range rows {
		if i > 0 {
			list = append(list, ',')
		}
		object.NonZero("pid", int64(row.PID))
		object.NonZero("kind", int64(row.Kind))
		object.Flag("self", row.Self)
		object.Hex("hex", row.Data)
		list = append(list, object.Object()...)
	}
	line.Raw("rows", append(list, ']'))
}

// checkTables refuses an entry whose value has overridden its rows. In a file
// either may be the one that was edited, and the other would be lost unseen.
func checkTables(k *compat.Kernel, img *compat.Image) error {
	var kept map[string][]compat.Row
	for i := range img.Nodes {
		e := &img.Nodes[i]
		if e.Rows == nil {
			continue
		}
		if kept == nil {
			kept = k.Tables()
		}
		if _, ok := kept[e.Name]; !ok {
			return &compat.EntryError{Index: i, Name: e.Name, Err: errors.New("its rows and its value or errno disagree: remove one of them")}
		}
	}
	return nil
}
