package wire

import (
	"errors"
	"io"
)

// A Kind says what a message means.
type Kind uint32

// From the host to the guest. JobPart comes first, and Renewal answers Awake.
const (
	Stdin   Kind = 1 + iota // input for the program; empty at its end
	Signal                  // a number: a signal for the program
	JobPart                 // more of the encoded Job; empty at its end
	Renewal                 // the time in nanoseconds as a number, then random bytes
	Resize                  // numbers: the terminal's rows and columns
	Ping                    // a number, for Pong to return
	Trace                   // after Done: find the system call that raised SIGSYS
)

// From the guest to the host, in this order but for Pong and Failed.
const (
	Awake      Kind = 16 + iota // init has the job; numbers: CPUs and bytes of memory
	Started                     // the program runs
	Stdout                      // its output
	Stderr                      // its error output
	StdinTaken                  // one Stdin message has been passed on
	Exited                      // numbers: the exit status, and the signal that killed it or 0
	File                        // a FileHeader: an output file begins
	FileData                    // more of that file
	Done                        // a number of changed files that were not sent, then the first one's name
	Traced                      // a number: the system call, or -1
	Pong                        // the kernel and init are alive
	Failed                      // text: why init cannot go on
)

// StdinWindow is how many Stdin messages may await their StdinTaken. Input
// that the program does not read thus never holds up a Signal.
const StdinWindow = 4

// Numbers returns a payload that starts with the values.
func Numbers(values ...int64) (payload []byte) {
	for _, v := range values {
		payload = le.AppendUint64(payload, uint64(v))
	}
	return payload
}

// Scan reverses [Numbers], and returns the rest of the payload.
func Scan(payload []byte, values ...*int64) (rest []byte, err error) {
	if len(payload) < 8*len(values) {
		return nil, errors.New("a message is cut short")
	}
	for i, v := range values {
		*v = int64(le.Uint64(payload[8*i:]))
	}
	return payload[8*len(values):], nil
}

// Stream sends all that r yields, as messages of one kind.
func (c *Conn) Stream(kind Kind, r io.Reader) error {
	buf := make([]byte, MaxPayload)
	for {
		n, err := r.Read(buf)
		if n > 0 {
			if err := c.Send(kind, buf[:n]); err != nil {
				return err
			}
		}
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// A FileHeader says where the FileData after it belongs. It cannot name a path
// of the host, only one of the job's outputs.
type FileHeader struct {
	Output     int64  // index in Job.Outputs
	Size, Perm int64  // the bytes that follow, and the file's permissions
	Name       string // within that output, or empty if the output is the file
}

// Encode returns the payload of a File message.
func (h FileHeader) Encode() []byte {
	return append(Numbers(h.Output, h.Size, h.Perm), h.Name...)
}

// DecodeFileHeader reverses [FileHeader.Encode].
func DecodeFileHeader(payload []byte) (h FileHeader, err error) {
	name, err := Scan(payload, &h.Output, &h.Size, &h.Perm)
	h.Name = string(name)
	return h, err
}
