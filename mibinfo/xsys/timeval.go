//go:build !386

package xsys

// Timeval is struct timeval, with the padding that x/sys has for this GOARCH.
type Timeval struct {
	Sec       int64
	Usec      int32
	Pad_cgo_0 [4]byte
}
