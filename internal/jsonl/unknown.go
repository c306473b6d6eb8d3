package jsonl

// Unknown gathers the keys of a line that its reader does not know, so that
// [Line.End] can write them back.
type Unknown struct{ line Line }

// Add keeps a member.
func (u *Unknown) Add(m Member) { u.line.Raw(m.Key, m.Raw) }

// String returns the members as a JSON object, or "" if there are none.
func (u *Unknown) String() string {
	if len(u.line.b) == 0 {
		return ""
	}
	return string(u.line.b) + "}"
}
