package vet

import (
	"cmp"
	"regexp"
	"strings"
)

var (
	padName    = regexp.MustCompile(`^(_|(?i:x?_*pad(ding)?(_?cgo)?_?\d*))$`)
	fillerName = regexp.MustCompile(`(?i)(^|_)x?(pad(ding)?|spare|unused|reserved?|rsvd|resv|filler)(_|\d|$)`)
)

// A following says how closely a Go field's name follows a C member's. The order
// tells kinfo_lwp's Laddr, which is l_laddr, from its l_addr.
type following int

const (
	unlike           following = iota
	foldedLessPrefix           // ScopeID for sin6_scope_id
	folded                     // StIno for st_ino
	lessPrefix                 // Ino for st_ino
	whole                      // St_ino for st_ino, or X__rsvd for __rsvd
)

// withoutPrefix returns "ino" for "st_ino", and "" for a name of one word.
func withoutPrefix(cName string) string {
	_, rest, _ := strings.Cut(strings.TrimLeft(cName, "_"), "_")
	return rest
}

func follows(goName, cName string) following {
	rest := withoutPrefix(cName)
	// cgo -godefs puts an X before an underscore.
	if after, ok := strings.CutPrefix(goName, "X_"); ok && (strings.HasPrefix(cName, "_") || strings.HasPrefix(rest, "_")) {
		goName = "_" + after
	}
	switch key := fold(goName); {
	case key == "":
		return unlike
	case strings.EqualFold(goName, cName):
		return whole
	case strings.EqualFold(goName, rest):
		return lessPrefix
	case key == fold(cName):
		return folded
	case key == fold(rest):
		return foldedLessPrefix
	}
	return unlike
}

// namesake returns the index of the one member whose name the field's follows best, or -1.
func namesake(field string, members []part) int {
	best, at := unlike, -1
	for i, m := range members {
		if m.form == bitFields {
			continue
		}
		if f := follows(field, m.name); f > best {
			best, at = f, i
		} else if f == best {
			at = -1
		}
	}
	return at
}

// abbreviates reports whether one name is the other with letters left out, as in
// Btim for st_birthtim and Atimespec for st_atim.
func abbreviates(goName, cName string) bool {
	isIn := func(short, long string) bool {
		for i := range len(long) {
			short = strings.TrimPrefix(short, long[i:i+1])
		}
		return short == ""
	}
	return isIn(fold(goName), fold(cName)) || isIn(fold(cmp.Or(withoutPrefix(cName), cName)), fold(goName))
}
