package decode

import "github.com/nbsysctl/nbsysctl/internal/special"

func init() { showers[special.Mappings] = shower{ofProcess: "map"} }
