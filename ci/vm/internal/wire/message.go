package wire

import (
	"errors"
	"io"
)

// A Kind says what a message means.
type Kind uint32

// From the host to the guest.
const (
	Stdin  Kind = 1 + iota // input for the program; empty at its end
	Signal                 // one byte: a signal for the program, by NetBSD's number
)

// From the guest to the host. Started comes first, and Exited or Failed last.
const (
	Started    Kind = 16 + iota // the program runs
	Stdout                      // its output
	Stderr                      // its error output
	StdinTaken                  // one Stdin message has been passed on
	File                        // a FileHeader: an output file begins
	FileData                    // more of that file
	Exited                      // two bytes: the exit status, and the signal that killed it or 0
	Failed                      // text: why init cannot go on
)

// StdinWindow is how many Stdin messages may await their StdinTaken. Input
// that the program does not read thus never holds up a Signal.
const StdinWindow = 4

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
	Output uint32 // index in Job.Outputs
	Name   string // within that output if it is a directory, else empty
}

// Encode returns the payload of a File message.
func (h FileHeader) Encode() []byte {
	return append(le.AppendUint32(nil, h.Output), h.Name...)
}

// DecodeFileHeader reverses [FileHeader.Encode].
func DecodeFileHeader(b []byte) (FileHeader, error) {
	if len(b) < 4 {
		return FileHeader{}, errors.New("short file header")
	}
	return FileHeader{le.Uint32(b), string(b[4:])}, nil
}
