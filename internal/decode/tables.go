package decode

import (
	"github.com/nbsysctl/nbsysctl/internal/datum"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// A table reads a node that takes arguments.
type table func(c *mibinfo.Client, n mibinfo.Node) (datum.Value, error)

var tables = map[string]table{}

func tableOf(name string) table { return tables[name] }
