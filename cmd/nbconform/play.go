package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/trace"
	"github.com/nbsysctl/nbsysctl/internal/hostkernel"
)

const playHelp = `usage: nbconform play [--tree FILE] [OPTION...] [TRACE...]

Reads each TRACE, or standard input, and writes it to standard output with the
answers of the host's kernel, or with --tree of a fresh emulator.

A real kernel is sent nothing unless every step is allowed. Steps that can crash
it are not, and those that can change it need --disposable.

Examples:
  nbconform play --tree tree.jsonl <requests.jsonl >answers.jsonl
  nbvm nbconform play --disposable <requests.jsonl >answers.jsonl
`

func play(args []string, s streams) int {
	c := newCommand("play", playHelp, s)
	return c.run(args, func() error {
		games, err := c.games()
		for _, g := range games {
			answers, err := g.play()
			// What was answered before a failure is still worth having.
			g.Steps = g.Steps[:len(answers)]
			for i := range g.Steps {
				g.Steps[i].Answer = answers[i]
			}
			if err := errors.Join(err, trace.Write(c.out, g.Trace)); err != nil {
				return err
			}
		}
		return err
	})
}

// A game is a trace and the kernel that is to answer it.
type game struct {
	*trace.Trace
	name string
	ask  func(*trace.Step) (*trace.Answer, error)
}

// games reads every trace before any is played, so that a fault in the last
// leaves a real kernel untouched.
func (c *command) games() ([]*game, error) {
	paths := c.flags.Args()
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	var games []*game
	for _, path := range paths {
		g, err := c.readGame(path)
		if err == nil && c.tree != "" {
			err = c.onEmulator(g)
		} else if err == nil {
			err = g.onKernel(hostkernel.As, os.Geteuid(), c.policy)
		}
		if err != nil {
			return nil, err
		}
		games = append(games, g)
	}
	return games, nil
}

func (c *command) readGame(path string) (g *game, err error) {
	g = &game{name: path}
	if path == "-" {
		g.name = "stdin"
		g.Trace, err = trace.Read(c.in, g.name)
	} else {
		g.Trace, err = trace.Load(path)
	}
	return g, err
}

func (c *command) onEmulator(g *game) error {
	k, err := c.emulator()
	if err != nil {
		return err
	}
	g.ask = trace.NewPlayer(k).Play
	return g.checkPort(k.Port(), c.tree)
}

// onKernel readies the game for a real kernel, which a process of the user self
// reaches through as.
func (g *game) onKernel(as func(uid uint32) abi.Kernel, self int, policy hostkernel.Policy) error {
	if err := g.checkPort(as(0).Port(), "the host's kernel"); err != nil {
		return err
	}
	for i := range g.Steps {
		s := &g.Steps[i]
		r := s.Request
		if s.HasOld {
			r.Old = []byte{} // the check needs no memory
		}
		err := policy.Check(g.Port, &r)
		switch {
		case s.Kernel != nil:
			err = fmt.Errorf("%s is a call inside the kernel, which only the emulator can play (--tree)", s.Kernel.Op)
		case self != 0 && s.UID != uint32(self):
			err = fmt.Errorf("the step is for uid %d, which uid %d cannot become", s.UID, self)
		}
		if err != nil {
			return g.at(s, err)
		}
	}
	g.ask = func(s *trace.Step) (*trace.Answer, error) { return s.Ask(policy.Guard(as(s.UID))) }
	return nil
}

func (g *game) checkPort(port abi.Port, kernel string) error {
	if g.Port != port {
		return fmt.Errorf("%s: the trace is for %v, but %s is for %v", g.name, g.Port, kernel, port)
	}
	return nil
}

// play returns the kernel's answers, up to the first step that has none.
func (g *game) play() ([]*trace.Answer, error) {
	var answers []*trace.Answer
	for i := range g.Steps {
		answer, err := g.ask(&g.Steps[i])
		if err != nil {
			return answers, g.at(&g.Steps[i], err)
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func (g *game) at(s *trace.Step, err error) error {
	return fmt.Errorf("%s:%d: %w", g.name, s.Line, err)
}
