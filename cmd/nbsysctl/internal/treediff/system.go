package treediff

import (
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/decode"
	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/delta"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/internal/value"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// system returns the file systems, the sensors and the like by name, as far as the side holds them.
func (s Side) system(withoutStandIns bool) map[string]value.Value {
	k, err := compat.Restore(compat.Image{Port: s.Image.Port, Answers: s.Image.Answers}, compat.Options{})
	if err != nil {
		return nil
	}
	parts := map[string]value.Value{}
	for _, part := range decode.SystemParts {
		v, err := part.Read(mibinfo.New(k))
		if err != nil {
			continue
		}
		if withoutStandIns {
			v = decode.WithoutStandIns(part.Name, v)
		}
		parts[part.Name] = v
	}
	return parts
}

func compareSystems(a, b Side, scope Scope) (changes []Change) {
	standIns := a.Image.StandIns || b.Image.StandIns
	new := b.system(standIns)
	for name, was := range a.system(standIns) {
		if now, has := new[name]; has {
			if lines := scope.filter(name, delta.Between(name, was, now)); len(lines) > 0 {
				changes = append(changes, Change{name: name, aspects: lines})
			}
		}
	}
	return changes
}
