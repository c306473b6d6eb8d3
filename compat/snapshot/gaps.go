package snapshot

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/jsonl"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A gap is something that a line lacks, as the file has it.
type gap struct {
	PID  int32  `json:"pid,omitzero"`
	Kind int32  `json:"kind,omitzero"`
	Why  string `json:"why,omitzero"`
}

// whySecret is the reason of the gaps that [Redact] makes.
const whySecret = "it is secret or private, and is kept only with --secrets"

// impliedGaps returns what a line lacks if it has no key left_out, as no line of
// an older snapshot has.
func impliedGaps(e *compat.Entry) []compat.Gap {
	switch node := special.Named(e.Name); {
	case isMisspelt(e):
		key, question := slip(e)
		return []compat.Gap{{Why: "its line has no " + key + "; " + question}}
	case lacksValue(e) && (node.Secrets.All || e.Flags.Has(abi.CTLFLAG_PRIVATE)):
		return []compat.Gap{{Why: whySecret}}
	case e.Handler && node.Table == nil && wantsArguments(e):
		return []compat.Gap{{Why: ErrUnknownTable.Error()}}
	case e.Rows != nil:
		// A capture with secrets has its own process's, at the least.
		return slices.DeleteFunc(secretGaps(node), func(g compat.Gap) bool {
			return slices.ContainsFunc(e.Rows, func(row compat.Row) bool { return g.Kind == 0 || g.Kind == row.Kind })
		})
	}
	return nil
}

// secretGaps returns the gaps of a table whose secret rows are left out.
func secretGaps(node *special.Node) (gaps []compat.Gap) {
	if node.Secrets.All {
		return []compat.Gap{{Why: whySecret}}
	}
	for _, kind := range node.Secrets.Kinds {
		gaps = append(gaps, compat.Gap{Kind: kind, Why: whySecret})
	}
	return gaps
}

func lacksValue(e *compat.Entry) bool {
	return e.Type != abi.CTLTYPE_NODE && e.Type != 0 && e.Value.Type() == 0 && e.Errno == 0 && e.Symbol == "" && e.Rows == nil
}

// gapsToWrite returns an entry's key left_out, or nil if a reader needs none.
func gapsToWrite(e *compat.Entry) []gap {
	implied := impliedGaps(e)
	isPlain := len(e.LeftOut) == 0 || slices.Equal(e.LeftOut, []compat.Gap{{}})
	if slices.Equal(e.LeftOut, implied) || isPlain && e.Rows == nil && (lacksValue(e) || special.Named(e.Name).TakesArgs()) {
		return nil
	}
	gaps := []gap{}
	for _, g := range e.LeftOut {
		gaps = append(gaps, gap(g))
	}
	return gaps
}

// isMisspelt tells a leaf that has no value but has an unknown key, which was
// probably meant to hold it.
func isMisspelt(e *compat.Entry) bool { return lacksValue(e) && e.Extra != "" }

// slip returns the key that a misspelt leaf lacks, and the question to its writer.
func slip(e *compat.Entry) (key, question string) {
	unknown, _ := jsonl.Parse([]byte(e.Extra)) // it is part of a valid line
	if key = "value"; e.Type == abi.CTLTYPE_STRUCT {
		key = "hex"
	}
	return key, fmt.Sprintf("is the unknown key %s a slip for %q?", quotedList(unknown.Keys), key)
}

func quotedList(keys []string) string {
	var quoted []string
	for _, key := range keys[:min(len(keys), 4)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", key))
	}
	return strings.Join(quoted, " or ")
}
