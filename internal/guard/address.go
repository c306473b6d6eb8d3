// Package guard keeps from a kernel the requests that can crash it.
package guard

import "github.com/nbsysctl/nbsysctl/abi"

// Vouch marks a create whose record has a kernel address that the user gave, as
// with addr=. The guard cannot judge an address, and passes this one on.
func Vouch(r *abi.Request) {}
