package wire

import (
	"errors"
	"strconv"
	"strings"
)

// Names that the host and the guest's init agree on.
const (
	MailboxDevice = "/dev/mailbox"

	Hostname = "nbvm"

	// Greeting is init's first line on the console. Waiting is its second and
	// last: it has done all that no job affects, so the machine can be saved.
	Greeting = "nbvm: init is running"
	Waiting  = "nbvm: init awaits a job"
)

// A Job is what init is to run. Its strings may hold any byte but NUL.
type Job struct {
	Path       string
	Args       []string
	Env        []string
	Dir        string
	UID        int
	Merge      bool // one pipe or terminal for both streams, which keeps their order
	Terminal   bool // input and output are a terminal of that size
	Rows, Cols int
	Outputs    []string // what changes at or below these is sent back; a directory ends in a slash
	Watched    []string // where init looks for changes; none lies below another
	Net        bool     // the interface leads somewhere
	Sysctls    []string // settings, as NAME=VALUE
}

// A field is a member of a Job, of one of these types.
type field struct {
	list   *[]string
	text   *string
	number *int
	flag   *bool
}

func (j *Job) fields() []field {
	return []field{
		{text: &j.Path}, {list: &j.Args}, {list: &j.Env}, {text: &j.Dir}, {number: &j.UID},
		{flag: &j.Merge}, {flag: &j.Terminal}, {number: &j.Rows}, {number: &j.Cols},
		{list: &j.Outputs}, {list: &j.Watched}, {flag: &j.Net}, {list: &j.Sysctls},
	}
}

// Encode returns the job as values, each after a letter for its field and before a NUL.
func (j *Job) Encode() (b []byte, err error) {
	for i, f := range j.fields() {
		for _, value := range f.values() {
			if strings.Contains(value, "\x00") {
				return nil, errors.New(strconv.Quote(value) + " holds a NUL byte")
			}
			b = append(append(append(b, 'a'+byte(i)), value...), 0)
		}
	}
	return b, nil
}

// DecodeJob reverses [Job.Encode].
func DecodeJob(b []byte) (*Job, error) {
	j := new(Job)
	fields := j.fields()
	for rest := string(b); rest != ""; {
		item, after, ended := strings.Cut(rest, "\x00")
		if !ended || item == "" || int(item[0]-'a') >= len(fields) {
			return nil, errors.New("the job is garbled")
		}
		if err := fields[item[0]-'a'].add(item[1:]); err != nil {
			return nil, err
		}
		rest = after
	}
	if j.Path == "" {
		return nil, errors.New("the job names no program")
	}
	return j, nil
}

func (f field) values() []string {
	switch {
	case f.list != nil:
		return *f.list
	case f.text != nil:
		return []string{*f.text}
	case f.number != nil:
		return []string{strconv.Itoa(*f.number)}
	}
	return []string{strconv.FormatBool(*f.flag)}
}

func (f field) add(value string) (err error) {
	switch {
	case f.list != nil:
		*f.list = append(*f.list, value)
	case f.text != nil:
		*f.text = value
	case f.number != nil:
		*f.number, err = strconv.Atoi(value)
	default:
		*f.flag, err = strconv.ParseBool(value)
	}
	return err
}
