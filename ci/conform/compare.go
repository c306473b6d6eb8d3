package conform

import (
	"context"
	"errors"
	"fmt"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/random"
	"github.com/nbsysctl/nbsysctl/ci/conform/internal/tree"
	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/guard"
)

const (
	defaultRequests = 100_000

	// roundLength is how many requests lie between two sweeps, which bounds a
	// reproducing trace.
	roundLength = 1000
)

// CompareOptions choose the requests of [Compare].
type CompareOptions struct {
	// Seed decides the requests, together with the kernel's tree.
	Seed uint64

	// Requests is how many to send; 0 is 100,000.
	Requests int
}

// Compare loads a snapshot of the target into the emulator and sends both the
// same random requests, as root and as another user, well-formed and not. The
// first answer that differs ends it with a [*Difference]. It returns counts of
// the requests that were answered alike, also beside an error.
//
// The target must be Disposable and have both users. Compare writes only to
// nodes of its own, and removes them, also when ctx ends it early.
func Compare(ctx context.Context, t Target, opts CompareOptions) (counts []Count, err error) {
	t, port, err := t.guarded()
	if err != nil {
		return nil, err
	}
	if err := t.unchangeable(); err != nil {
		return nil, fmt.Errorf("cannot send random requests: %w", err)
	}
	switch {
	case opts.Requests < 0:
		return nil, fmt.Errorf("cannot send %d requests", opts.Requests)
	case opts.Requests == 0:
		opts.Requests = defaultRequests
	}
	if level := securelevel(t.Root); level > 0 {
		return nil, fmt.Errorf("no node can be made at securelevel %d", level)
	}
	scratch, err := tree.NewScratch(t.Root)
	defer func() { err = errors.Join(err, scratch.Remove()) }()
	if err != nil {
		return nil, err
	}
	c := &comparison{target: t, port: port, opts: opts, tally: newTally()}
	if err := c.start(scratch); err != nil {
		return nil, err
	}
	return c.tally, c.run(ctx)
}

// A comparison is a differential run under way.
type comparison struct {
	target   Target
	port     abi.Port
	opts     CompareOptions
	emulator *compat.Kernel
	player   *trace.Player
	source   *random.Source
	tally    tally
	sent     int

	// The tree when both were last seen to agree in full, and the steps since
	// then that can have changed either.
	agreed  compat.Image
	history []trace.Step
}

func (c *comparison) start(scratch *tree.Scratch) error {
	img, unknown, err := learn(c.target, scratch.MIB)
	if err != nil {
		return err
	}
	if c.emulator, err = compat.Restore(img, compat.Options{}); err != nil {
		return fmt.Errorf("the emulator refuses the kernel's tree: %w", err)
	}
	c.player = trace.NewPlayer(c.emulator)
	c.source, err = random.New(random.Config{
		Seed: c.opts.Seed, Model: c.emulator, Scratch: scratch.Name, Unknown: unknown,
		OtherUID: otherUID, Policy: c.target.policy(),
	})
	return err
}

func (c *comparison) run(ctx context.Context) error {
	for c.sent < c.opts.Requests {
		c.agreed, c.history = c.emulator.Image(), nil
		for range min(roundLength, c.opts.Requests-c.sent) {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			step := c.source.Next()
			c.sent++
			if err := c.play(&step); err != nil {
				return err
			}
			c.tally.add(c.port, &step)
		}
		// A change that went astray may not have been looked at yet.
		for _, step := range c.source.Sweep() {
			if err := c.play(&step); err != nil {
				return err
			}
		}
	}
	return nil
}

// play sends a step to both kernels, and gives it the target's answer.
func (c *comparison) play(step *trace.Step) (err error) {
	k := c.target.Root
	if step.UID != 0 {
		k = c.target.User
	}
	if step.Answer, err = step.Ask(k); err != nil {
		return fmt.Errorf("seed %d, request %d: %w\n\t%.400s", c.opts.Seed, c.sent, err, step)
	}
	emulated, err := c.player.Play(step)
	if err != nil {
		return err
	}
	if diff := step.Diff(c.port, *step.Answer, *emulated); diff != "" {
		return &Difference{
			Seed: c.opts.Seed, Request: c.sent, Tree: c.agreed, Emulated: *emulated,
			Trace: &trace.Trace{Port: c.port, Release: c.agreed.Release, Steps: append(c.history, *step)},
		}
	}
	if guard.Changes(c.port, &step.Request) {
		c.history = append(c.history, *step)
	}
	return c.source.Played(step)
}
