package snapshot

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/scalar"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A counter numbers things from 1, in the order in which it first meets them.
type counter[T comparable] map[T]int

func (c counter[T]) of(thing T) int {
	if c[thing] == 0 {
		c[thing] = len(c) + 1
	}
	return c[thing]
}

// standIns gives the things of one image their stand-ins.
type standIns struct {
	port abi.Port

	addresses                               counter[uint64]
	logins, sockets, identifiers, hostNames counter[string]
	hosts                                   hosts

	builders map[string]bool // the login names in the build line
}

func newStandIns(port abi.Port) *standIns {
	return &standIns{port, counter[uint64]{}, counter[string]{}, counter[string]{}, counter[string]{}, counter[string]{}, newHosts(port), map[string]bool{}}
}

// learn notes what an entry tells of the machine's users and of its own addresses.
func (s *standIns) learn(node *special.Node, e *compat.Entry) {
	secrets := &node.Secrets
	if secrets.Content == special.BuildLine {
		for line := range strings.Lines(scalar.Text(e.Value.Encode(s.port))) {
			if _, login, _, ok := cutBuilder(line); ok {
				s.builders[login] = true
			}
		}
	}
	for _, row := range e.Rows {
		if secrets.Content == special.Messages {
			s.hosts.learnMessage(row.Data)
		}
		if secrets.Login != "" {
			s.login(scalar.Text(rows.Decode(s.port, node.Layout.Record, row.Data).Member(secrets.Login).Bytes()))
		}
		if secrets.Near != "" {
			s.hosts.learn(rows.Decode(s.port, node.Layout.Record, row.Data).Member(secrets.Near).Bytes())
		}
	}
}

// replace puts stand-ins in an entry's rows and value, and tells whether that changed any.
func (s *standIns) replace(node *special.Node, e *compat.Entry) (changed bool) {
	secrets := &node.Secrets
	isSetting := secrets.Content == special.Identifier && !node.IsIdentifier(e.Flags)
	changed = s.clearPadding(node, e)
	if secrets.Addresses == nil && secrets.Content == special.Public || isSetting {
		return changed
	}
	t := cmp.Or(e.Type, e.Value.Type())
	for i, row := range e.Rows {
		e.Rows[i].Data = s.inRow(node, t, row.Data)
		changed = changed || !bytes.Equal(e.Rows[i].Data, row.Data)
	}
	if e.Value.Type() == 0 {
		return changed
	}
	// A table can have a fixed reply in place of its rows.
	old := e.Value.Encode(s.port)
	list, err := rows.Split(s.port, node, old)
	var value []byte
	for _, row := range list {
		value = append(value, s.inRow(node, t, row.Data)...)
	}
	switch {
	case err != nil:
		e.Type, e.Value, e.LeftOut = t, compat.Value{}, []compat.Gap{{Why: whySecret}}
	case bytes.Equal(value, old):
		return changed
	default:
		e.Value = compat.Decode(s.port, t, value)
		if t == abi.CTLTYPE_STRING && int(e.Size) >= len(old) {
			e.Size = max(e.Size, int32(len(value)))
		}
	}
	return true
}

// clearPadding clears the padding of an entry's records, and tells whether any had content.
func (s *standIns) clearPadding(node *special.Node, e *compat.Entry) (changed bool) {
	e.Rows = slices.Clone(e.Rows)
	for i, row := range e.Rows {
		e.Rows[i].Data = rows.ClearPadding(s.port, &node.Layout, row.Data)
		changed = changed || !bytes.Equal(e.Rows[i].Data, row.Data)
	}
	if e.Value.Type() == abi.CTLTYPE_STRUCT {
		old := e.Value.Encode(s.port)
		if value := rows.ClearPadding(s.port, &node.Layout, old); !bytes.Equal(value, old) {
			e.Value, changed = compat.Bytes(value), true
		}
	}
	return changed
}

// inRow returns a row, or a value, of a node of type t with stand-ins.
func (s *standIns) inRow(node *special.Node, t abi.Type, data []byte) []byte {
	switch content := node.Secrets.Content; {
	case content == special.Public:
		return rows.Edit(s.port, node.Layout.Record, data, func(rec rows.Struct) { s.inRecord(&node.Secrets, rec) })
	case content == special.Messages:
		return s.hosts.inMessage(data)
	case content == special.Identifier && t != abi.CTLTYPE_STRING:
		return s.number(data)
	case t.Size() != 0:
		return data // a number is no path
	case content == special.Identifier:
		return inText(data, s.identifier)
	case content == special.BuildLine:
		return inText(data, s.buildLine)
	}
	return inText(data, func(path string) string { return s.path(path, s.login) })
}

// inText returns a C string with another text. It has a NUL if data has.
func inText(data []byte, replace func(string) string) []byte {
	old := scalar.Text(data)
	text := replace(old)
	switch {
	case text == old:
		return data
	case len(old) < len(data):
		text += "\x00"
	}
	return []byte(text)
}

func (s *standIns) inRecord(secrets *special.Secrets, rec rows.Struct) {
	for _, name := range secrets.Addresses {
		// No kernel has anything at so low an address.
		if member := rec.Member(name); member.Uint() != 0 {
			member.SetUint(uint64(s.addresses.of(member.Uint())) * 16)
		}
	}
	if secrets.Login != "" {
		field := rec.Member(secrets.Login).Bytes()
		name := s.login(scalar.Text(field))
		clear(field)
		copy(field, name)
	}
	if secrets.Near != "" {
		near, far := rec.Member(secrets.Near).Bytes(), rec.Member(secrets.Far).Bytes()
		s.inLocalAddress(near)
		s.inLocalAddress(far)
		s.hosts.inSockaddr(far)
	}
}

// inLocalAddress replaces the path in a sockaddr_un, which has all of field for room.
func (s *standIns) inLocalAddress(field []byte) {
	const pathOffset = 2 // after the length and the family
	if field[1] != abi.AF_LOCAL {
		return
	}
	path := scalar.Text(field[pathOffset:])
	clear(field[pathOffset:])
	if path != "" {
		field[0] = byte(pathOffset + copy(field[pathOffset:], fmt.Sprint("/socket/", s.sockets.of(path))))
	}
}

// isPersonal is false for root, which every machine has.
func isPersonal(login string) bool { return login != "" && login != "root" }

func (s *standIns) isUser(name string) bool { return s.logins[name] != 0 || s.builders[name] }

func (s *standIns) login(name string) string {
	if !isPersonal(name) {
		return name
	}
	return fmt.Sprint("user", s.logins.of(name))
}

// path replaces each directory that is a user's, as its name or its parent's tells.
func (s *standIns) path(path string, standIn func(login string) string) string {
	parts := strings.Split(path, "/")
	for i := 1; i < len(parts); i++ {
		if parts[i-1] == "home" || parts[i-1] == "Users" || s.isUser(parts[i]) && i < len(parts)-1 {
			parts[i] = standIn(parts[i])
		}
	}
	return strings.Join(parts, "/")
}

// buildLine replaces the user who built a kernel, also in the directory. The stand-in
// has no number, so that a kernel keeps its version whoever is logged in. It is no
// longer than the name, so that the node keeps its size.
func (s *standIns) buildLine(text string) string {
	builder := func(login string) string {
		if isPersonal(login) {
			return "builder"[:min(len("builder"), len(login))]
		}
		return login
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if before, login, after, ok := cutBuilder(line); ok {
			lines[i] = before + builder(login) + "@" + s.path(after, builder)
		}
	}
	return strings.Join(lines, "\n")
}

// cutBuilder cuts a line round its "login@".
func cutBuilder(line string) (before, login, after string, ok bool) {
	before, after, ok = strings.Cut(line, "@")
	start := strings.LastIndexAny(before, " \t") + 1
	return before[:start], before[start:], after, ok
}

// identifier keeps the form of a UUID, and one that is empty or all zeros. The
// stand-in is no longer than the text, so that the node keeps its size.
func (s *standIns) identifier(text string) string {
	switch {
	case strings.Trim(text, "0- ") == "":
		return text
	case len(text) == 36 && strings.Count(text, "-") == 4:
		return fmt.Sprintf("00000000-0000-0000-0000-%012d", s.identifiers.of(text))
	}
	standIn := fmt.Sprint("stand-in-", s.identifiers.of(text))
	return standIn[max(0, len(standIn)-len(text)):]
}

// number replaces an identifier that is no text with a number of its size, unless it is 0.
func (s *standIns) number(data []byte) []byte {
	if len(bytes.Trim(data, "\x00")) == 0 {
		return data
	}
	return scalar.Put(s.port, make([]byte, len(data)), uint64(s.identifiers.of(string(data))))
}
