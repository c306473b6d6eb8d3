package xsys

// Timeval is struct timeval.
type Timeval struct {
	Sec  int64
	Usec int32
}
