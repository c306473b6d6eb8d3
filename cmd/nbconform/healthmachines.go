package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/nbsysctl/nbsysctl/ci/conform"
)

// A run of "writes --health" that is to outlive its machines has two sides. This
// one starts the user's command, which runs the other on a fresh machine. It
// passes a resumption as an argument, and gets an event on each line of output.

type resumption struct {
	Node     string            `json:"node"`
	Attempts []conform.Attempt `json:"attempts"`
}

type event struct {
	Attempt *conform.Attempt `json:"attempt,omitzero"`
	End     string           `json:"end,omitempty"`
}

// How a run on one machine ends. A machine that is lost says nothing.
const (
	finished = "finished"
	spent    = "spent"
	lost     = ""
)

// How long a machine may say nothing, after its first event and before. The probes
// of one value take less, also if they hang.
const silence, bootSilence = 2 * time.Minute, 5 * time.Minute

// supervise starts one machine after the other, until all nodes have been tried.
func (c *command) supervise(ctx context.Context, flags healthFlags, report *healthReport) error {
	for from := ""; ; {
		report.Machines++
		var last conform.Attempt
		first := from
		end, err := c.runMachine(ctx, flags, resumption{from, report.attemptsOf(from)}, func(a conform.Attempt) {
			if last = a; first == "" {
				first = a.Name
			}
			c.note(report, a)
		})
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case end == finished:
			return nil
		case last.Name == "":
			return fmt.Errorf("%s tried no value: %w", c.flags.Arg(0), err)
		case end == lost && last.Name != first:
			// An earlier node may be to blame, so this one gets a machine of its own.
			fmt.Fprintf(c.err, "lost the machine at %s=%s; trying that again\n", last.Name, last.Value)
			report.LostAt = append(report.LostAt, last.Name)
		case end == lost && !last.Done:
			last.Done, last.Lasting, last.Failure = true, true, "the machine stops or hangs"
			c.note(report, last)
		}
		from = last.Name
	}
}

// runMachine runs the command once. Its error tells why a machine was lost.
func (c *command) runMachine(ctx context.Context, flags healthFlags, from resumption, report func(conform.Attempt)) (end string, err error) {
	resume, err := json.Marshal(from)
	if err != nil {
		return lost, err
	}
	args := slices.Concat(c.flags.Args()[1:], []string{"writes", "--disposable", "--health", "--resume", string(resume)})
	for _, pattern := range flags.only {
		args = append(args, "--only", pattern)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog := time.AfterFunc(bootSilence, cancel)
	defer watchdog.Stop()

	var messages bytes.Buffer
	cmd := exec.CommandContext(ctx, c.flags.Arg(0), args...)
	// A signal lets nbvm end its QEMU. After the delay the command is killed.
	cmd.Cancel, cmd.WaitDelay, cmd.Stderr = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second, &messages
	out, err := cmd.StdoutPipe()
	if err != nil {
		return lost, err
	}
	if err := cmd.Start(); err != nil {
		return lost, err
	}
	defer context.AfterFunc(ctx, func() { out.Close() })()
	for lines := bufio.NewScanner(out); end == lost && lines.Scan(); {
		var e event
		if json.Unmarshal(lines.Bytes(), &e) != nil {
			continue // the command's own
		}
		watchdog.Reset(silence)
		if end = e.End; e.Attempt != nil {
			report(*e.Attempt)
		}
	}
	cancel() // a broken machine may be unable to shut down
	_ = cmd.Wait()
	return end, fmt.Errorf("%v\n%s", cmd.ProcessState, bytes.TrimSpace(messages.Bytes()))
}
