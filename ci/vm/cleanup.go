package vm

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// A guard is a shell that runs a command when its pipe is closed, which happens
// however this process ends. Nothing else cleans up after SIGKILL on every Unix.
// It leads a process group, so signals to ours miss it.
type guard struct {
	shell *exec.Cmd
	pipe  *os.File
}

// newGuard passes args to the command as "$1" and so on, never as shell text.
func newGuard(command string, args ...string) (*guard, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	shell := exec.Command("/bin/sh", append([]string{"-c", "read line; " + command, "nbvm-guard"}, args...)...)
	shell.Stdin, shell.Dir = r, "/"
	joinGroup(shell, 0)
	if err := shell.Start(); err != nil {
		w.Close()
		return nil, fmt.Errorf("starting a shell to clean up: %w", err)
	}
	return &guard{shell, w}, nil
}

// fire runs the command now. It may be called more than once, and concurrently.
func (g *guard) fire() { g.pipe.Close() }

func (g *guard) fireAndWait() {
	g.fire()
	_ = g.shell.Wait() // its command may be to kill itself
}

// startGuarded starts cmd so that it and its children die when the guard fires.
func startGuarded(cmd *exec.Cmd) (*guard, error) {
	g, err := newGuard("kill -s KILL 0")
	if err != nil {
		return nil, err
	}
	joinGroup(cmd, g.shell.Process.Pid)
	if err := cmd.Start(); err != nil {
		g.fireAndWait()
		return nil, err
	}
	return g, nil
}

// removal is a guard's command. The second try is for files that a dying
// compiler made during the first.
const removal = `command -p rm -rf -- "$1" || { command -p sleep 1; command -p rm -rf -- "$1"; }`

// A tempGuard keeps the temporary file of an atomic write from outliving a SIGKILL.
type tempGuard struct{ guard *guard }

// around returns fill, preceded by the start of the guard.
func (t *tempGuard) around(fill func(*os.File) error) func(*os.File) error {
	return func(temp *os.File) (err error) {
		if t.guard, err = newGuard(removal, temp.Name()); err != nil {
			return err
		}
		return fill(temp)
	}
}

// release ends the guard without its command: the write has dealt with its file.
func (t *tempGuard) release() {
	if t.guard != nil {
		_ = t.guard.shell.Process.Kill() // it cannot have been reaped
		t.guard.fireAndWait()
	}
}

// A scratch is a directory that does not outlive this process.
type scratch struct {
	dir   string
	guard *guard
}

func newScratch(parent string) (*scratch, error) {
	dir := filepath.Join(parent, "tmp-"+rand.Text())
	g, err := newGuard(removal, dir)
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		g.fireAndWait()
		return nil, err
	}
	return &scratch{dir, g}, nil
}

func (s *scratch) remove() { s.guard.fireAndWait() }

// run runs a command that writes to the directory, and returns its output.
func (s *scratch) run(ctx context.Context, cmd *exec.Cmd) ([]byte, error) {
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.ExtraFiles = []*os.File{s.guard.pipe} // so the removal waits for its death
	g, err := startGuarded(cmd)
	if err != nil {
		return nil, err
	}
	defer g.fireAndWait()
	defer context.AfterFunc(ctx, g.fire)()
	err = cmd.Wait()
	return output.Bytes(), err
}

// namelessFile returns a temporary file that is gone once nobody has it open.
func namelessFile() (*os.File, error) {
	f, err := os.CreateTemp("", "nbvm-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
