package wire

import (
	"errors"
	"io"
	"io/fs"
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
	Close                   // a number: the output that the host takes no more of, 0 or 1
	Trace                   // after Done: find the system call that raised SIGSYS
)

// From the guest to the host, in this order but for the last two.
const (
	Awake      Kind = 16 + iota // init has the job; numbers: CPUs and bytes of memory
	Started                     // the program runs
	Stdout                      // its output
	Stderr                      // its error output
	StdinTaken                  // one Stdin message has been passed on
	Exited                      // numbers: the exit status, and the signal that killed it or 0
	Files                       // more of the stream of files that come back: each a FileHeader, then its content
	Done                        // a number of changed files that were not sent, then the first one's name
	Traced                      // a number: the system call, or -1
	Refused                     // text: what is wrong with the job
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

// A Stream sends what is written to it as messages of one kind.
type Stream struct {
	Conn *Conn
	Kind Kind
}

func (s Stream) Write(b []byte) (n int, err error) {
	for n < len(b) {
		part := b[n:min(n+MaxPayload, len(b))]
		if err := s.Conn.Send(s.Kind, part); err != nil {
			return n, err
		}
		n += len(part)
	}
	return n, nil
}

// A FileHeader says where a file or directory that comes back belongs. It cannot
// name a path of the host, only one of the job's outputs.
type FileHeader struct {
	Output int64       // index in Job.Outputs
	Size   int64       // of the content that follows
	Mode   fs.FileMode // the permissions, and whether it is a directory
	Name   string      // within that output, or empty for the output itself
}

// maxName is more than any host takes.
const maxName = 1 << 20

// Encode returns the header as it is in the stream.
func (h FileHeader) Encode() []byte {
	return append(Numbers(h.Output, h.Size, int64(h.Mode), int64(len(h.Name))), h.Name...)
}

// ReadFileHeader reverses [FileHeader.Encode]. The error is [io.EOF] at the stream's end.
func ReadFileHeader(r io.Reader) (h FileHeader, err error) {
	var numbers [4 * 8]byte
	if _, err := io.ReadFull(r, numbers[:]); err != nil {
		return h, err
	}
	var mode, length int64
	_, _ = Scan(numbers[:], &h.Output, &h.Size, &mode, &length) // they are all there
	if h.Size < 0 || length < 0 || length > maxName {
		return h, errors.New("the header of a file is garbled")
	}
	name := make([]byte, length)
	if _, err = io.ReadFull(r, name); err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	h.Mode, h.Name = fs.FileMode(mode)&(fs.ModeDir|fs.ModePerm), string(name)
	return h, err
}
