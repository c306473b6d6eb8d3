package dump

import (
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// revisionName is the node by which libc's values are chosen.
const revisionName = "kern.osrevision"

// LibcEntries returns an image's nodes below user, which libc serves and no image holds.
func LibcEntries(img compat.Image) []compat.Entry {
	revision := compat.Int(0)
	for _, e := range img.Nodes {
		if e.Name == revisionName && e.Type == abi.CTLTYPE_INT {
			revision = e.Value
		}
	}
	return userEntries(img.Port, revision)
}

func userEntries(port abi.Port, revision compat.Value) (entries []compat.Entry) {
	k, err := compat.Restore(compat.Image{Port: port, Nodes: []compat.Entry{
		{Name: revisionName, Type: abi.CTLTYPE_INT, Value: revision},
		{Name: "user", MIB: []int32{abi.CTL_USER}},
	}}, compat.Options{})
	if err != nil {
		return nil
	}
	nodes, _ := mibinfo.New(k).Children("user") // they are constants
	for _, n := range nodes {
		value, _ := n.Bytes()
		desc, _ := n.Describe()
		t := n.Record.Flags.Type()
		entries = append(entries, compat.Entry{
			Name: n.Name, MIB: n.MIB, Type: t, Flags: n.Record.Flags.Flags(), Size: int32(n.Record.Size),
			Desc: desc, Value: compat.Decode(port, t, value),
		})
	}
	return entries
}

// settleUser leaves user to libc if the dump agrees with it. Otherwise user
// loses its number, under which libc would answer in place of the dump.
func (b *builder) settleUser() {
	user := b.drafts["user"]
	if user == nil {
		return
	}
	agrees := func(d *draft, name string) bool { return d.entry.Name == name && d.entry.Value == b.stock[name].Value }
	if slices.EqualFunc(user.kids, b.libc, agrees) {
		user.kids = nil
	} else {
		delete(b.stock, "user")
	}
}
