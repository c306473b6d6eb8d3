package wire

import (
	"errors"
	"strconv"
	"strings"
)

// Names that the host and the guest's init agree on.
const (
	MailboxDevice = "/dev/mailbox" // on the root disk
	JobDevice     = "/dev/job"     // on the root disk
	JobMount      = "/job"         // on the root disk: becomes the program's root
	JobFile       = "/nbvm/job"    // on the job disk: an encoded Job

	// Greeting is init's first line on the console.
	Greeting = "nbvm: init is running"
)

// A Job is what init is to run. Its strings may hold any byte but NUL.
type Job struct {
	Args    []string // Args[0] is the program's path
	Env     []string
	Dir     string
	UID     uint32
	Outputs []string // to send back; a directory ends in a slash
	Merge   bool     // one pipe for both streams, which keeps their order
	Tmpfs   bool     // mount a tmpfs on /tmp
}

// Encode returns the job as fields of one letter, a value and a NUL.
func (j *Job) Encode() ([]byte, error) {
	var b []byte
	var err error
	add := func(tag byte, values ...string) {
		for _, v := range values {
			if strings.Contains(v, "\x00") {
				err = errors.New(strconv.Quote(v) + " holds a NUL byte")
			}
			b = append(append(append(b, tag), v...), 0)
		}
	}
	add('a', j.Args...)
	add('e', j.Env...)
	add('d', j.Dir)
	add('u', strconv.FormatUint(uint64(j.UID), 10))
	add('o', j.Outputs...)
	add('m', strconv.FormatBool(j.Merge))
	add('t', strconv.FormatBool(j.Tmpfs))
	return b, err
}

// DecodeJob reverses [Job.Encode].
func DecodeJob(b []byte) (*Job, error) {
	j := new(Job)
	for rest := string(b); rest != ""; {
		field, after, ended := strings.Cut(rest, "\x00")
		if !ended || field == "" {
			return nil, errors.New("the job is cut short")
		}
		if err := j.set(field[0], field[1:]); err != nil {
			return nil, err
		}
		rest = after
	}
	if len(j.Args) == 0 {
		return nil, errors.New("the job names no program")
	}
	return j, nil
}

func (j *Job) set(tag byte, value string) (err error) {
	switch tag {
	case 'a':
		j.Args = append(j.Args, value)
	case 'e':
		j.Env = append(j.Env, value)
	case 'd':
		j.Dir = value
	case 'u':
		var uid uint64
		uid, err = strconv.ParseUint(value, 10, 32)
		j.UID = uint32(uid)
	case 'o':
		j.Outputs = append(j.Outputs, value)
	case 'm':
		j.Merge, err = strconv.ParseBool(value)
	case 't':
		j.Tmpfs, err = strconv.ParseBool(value)
	default:
		err = errors.New("the job has the unknown field " + strconv.QuoteRune(rune(tag)))
	}
	return err
}
