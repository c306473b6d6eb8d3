package sysctl8

import (
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
)

// readSystem reads a name at or below decode.SystemName. It returns nothing for any
// other name, and if the tree has a node of its own there.
func (s *Session) readSystem(name string) (readings []Reading) {
	if !strings.HasPrefix(name, decode.SystemName) || s.findUnderAnyName(decode.SystemName) != nil {
		return nil
	}
	for _, part := range decode.SystemParts {
		path, isBelow := strings.CutPrefix(name, part.Name)
		if name == decode.SystemName {
			path = ""
		} else if !isBelow || path != "" && !strings.ContainsAny(path[:1], ".[") {
			continue
		}
		v, err := part.Read(s.client)
		if v, found := decode.Select(v, path); found || err != nil {
			readings = append(readings, Reading{Name: part.Name + path, Value: v, At: time.Now(), Err: unwrapped(err)})
		}
	}
	return readings
}
