package decode

import (
	"strconv"
	"strings"

	"github.com/nbsysctl/nbsysctl/internal/value"
)

// A keyPart is a field that tells a row from the others. Its label keeps a number
// from being taken for the row's place.
type keyPart struct{ label, field string }

// keys say what each kind of row is known by. A row takes the first whose fields it has.
var keys = [][]keyPart{
	{{"pid:", "p_pid"}},
	{{"lid:", "l_lid"}},
	{{"pid:", "ki_pid"}, {"fd:", "ki_fd"}},
	{{"", "ki_s"}, {"", "ki_d"}},
	{{"", "group"}, {"", "name"}},
	{{"", "device"}, {"", "name"}},
	{{"", "name"}},
	{{"", "path"}},
	{{"", "terminal"}},
	{{"", "d_name"}},
	{{"", "pr_wchan"}},
	{{"", "hash_name"}},
	{{"", "ill_intrid"}},
	{{"start:", "kve_start"}},
	{{"dev:", "b_dev"}, {"block:", "b_blkno"}},
	{{"pid:", "bde_pid"}, {"", "bde_ifname"}},
	{{"", "prefix"}},
	{{"", "destination"}},
	{{"", "ip"}},
	{{"", "addr"}, {"", "addrmask"}},
	{{"id:", "id"}},
	{{"pid:", "pid"}},
}

// Steps returns what each part of a list or an object adds to its name. A field
// adds ".name". A row adds what it is known by, as in "[wd0]" or "[pid:42]", which
// stays the same when other rows come and go. Any other item adds its place, "[3]".
func Steps(v value.Value) []string {
	steps, seen := make([]string, len(v.Parts())), map[string]int{}
	for i, part := range v.Parts() {
		if !v.IsList() {
			steps[i] = "." + part.Name
			continue
		}
		key, has := keyOf(part.Value)
		if !has {
			key = strconv.Itoa(i)
		} else if seen[key]++; seen[key] > 1 {
			key += "#" + strconv.Itoa(seen[key])
		}
		steps[i] = "[" + key + "]"
	}
	return steps
}

func keyOf(row value.Value) (string, bool) {
nextKey:
	for _, key := range keys {
		var words []string
		for _, part := range key {
			field, has := row.Member(part.field)
			if !has {
				continue nextKey
			}
			if field.Text() != "" {
				words = append(words, part.label+field.Text())
			}
		}
		text := strings.Join(words, ",")
		if _, err := strconv.Atoi(text); err == nil {
			return strconv.Quote(text), true
		}
		return value.Quoted(text), true
	}
	return "", false
}

// Select returns the part of a value at a path such as ".stats[3].count". A row
// goes by its place, or by what [Steps] calls it.
func Select(v value.Value, path string) (value.Value, bool) {
	if path == "" {
		return v, true
	}
	if path[0] == '/' {
		path = "." + path[1:]
	}
	for i, step := range Steps(v) {
		rest, ok := strings.CutPrefix(path, step)
		if !ok && v.IsList() {
			rest, ok = strings.CutPrefix(path, "["+strconv.Itoa(i)+"]")
		}
		if ok {
			if part, found := Select(v.Parts()[i].Value, rest); found {
				return part, true
			}
		}
	}
	return value.Value{}, false
}
