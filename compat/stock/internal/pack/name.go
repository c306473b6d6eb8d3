package pack

import "github.com/nbsysctl/nbsysctl/abi"

// Base is the file of the machine that the others are compressed against.
const Base = "11.0-amd64.bin"

// FileName returns the file of a release's machine on a port.
func FileName(release string, port abi.Port) string { return release + "-" + port.String() + ".bin" }
