package decode

import "github.com/nbsysctl/nbsysctl/internal/special"

func init() { showers[special.Threads] = shower{ofProcess: "lwps"} }
