package vm

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/nbsysctl/nbsysctl/ci/vm/internal/ffs"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/qcow2"
	"github.com/nbsysctl/nbsysctl/ci/vm/internal/wire"
)

// A setup is a machine that has yet to start: QEMU's arguments and files, and its job.
type setup struct {
	args  []string
	files [fileCount]*os.File
	job   *job
}

// close closes the files that are the setup's own.
func (s *setup) close() {
	for _, f := range s.files[:diskCount] {
		f.Close() // harmless if nil
	}
}

// format is that of the root disk.
func (l *launch) format() ffs.Format {
	return ffs.Format{Size: int64(l.DiskMiB) << 20, ExtendedAttributes: l.major >= 10}
}

// newSetup makes the disks. The root disk is the image that begin starts, laid
// over so many bytes of the base image.
func (l *launch) newSetup(accel string, baseSize int64, begin func(io.WriterAt) (*ffs.Writer, error)) (s *setup, err error) {
	s = &setup{args: append(l.machineArgs(accel), diskArgs(baseSize)...)}
	s.files[baseFile] = l.base
	s.files[rootDisk], err = newDisk(l.format().Size, begin)
	if err == nil {
		s.files[mailboxDisk], err = namelessFile()
	}
	if err == nil {
		err = s.files[mailboxDisk].Truncate(wire.MailboxSize)
	}
	if err == nil {
		return s, nil
	}
	if s.close(); errors.Is(err, syscall.ENOSPC) {
		return nil, diskFailure(syscall.ENOSPC.Error())
	}
	return nil, hostError{fmt.Errorf("copying files to the guest: %w", l.hintDisk(err))}
}

func (l *launch) hintDisk(err error) error {
	if errors.Is(err, ffs.ErrFull) {
		return fmt.Errorf("%w of %d MiB (--disk enlarges it)", err, l.DiskMiB)
	}
	return err
}

// jobSetup prepares a machine for the job. Each attempt needs its own, since a guest writes to its disks.
func (l *launch) jobSetup(accel string) (*setup, error) {
	for tries := 1; ; tries++ {
		tree, err := readBaseTree(l.base)
		if err != nil {
			return nil, hostError{err}
		}
		j, err := l.addJob(tree, clockSettings(l.port, accel, hostCPUInfo))
		if err != nil {
			return nil, hostError{err}
		}
		s, err := l.newSetup(accel, tree.Stored(), func(disk io.WriterAt) (*ffs.Writer, error) { return ffs.NewWriter(tree, disk, l.format()), nil })
		if err == nil {
			s.job, s.args = j, append(s.args, l.port.networkArgs(l.Net, l.Publish)...)
			return s, nil
		}
		// Runs that share an output directory replace files in it while this one copies them.
		if changed := errors.Is(err, fs.ErrNotExist) || errors.Is(err, ffs.ErrShrank); !changed || tries == 5 {
			return nil, err
		}
	}
}

// newDisk returns a nameless root disk of the image that start begins.
func newDisk(size int64, start func(io.WriterAt) (*ffs.Writer, error)) (*os.File, error) {
	f, err := namelessFile()
	if err != nil {
		return nil, err
	}
	overlay := qcow2.NewWriter(f, size)
	image, err := start(overlay)
	if err == nil {
		err = image.Finish()
	}
	if err == nil {
		err = overlay.Close()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
