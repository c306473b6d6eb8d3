// Nbconform checks a kernel, real or emulated, against NetBSD's sysctl interface,
// and Go code against NetBSD's ABI.
//
//	nbconform play [--tree FILE] [TRACE...]    answer a trace's requests
//	nbconform check [--tree FILE] [TRACE...]   and compare with its answers
//	nbconform suite [--tree FILE]              check the rules one by one
//	nbconform random --disposable              compare with the emulator
//	nbconform writes --disposable              compare their rules for writes
//	nbconform layout STRUCT...                 offsets and sizes on each port
//	nbconform abi-diff OLD NEW                 what changed between two ABIs
//	nbconform vet PACKAGE...                   check Go code against the C headers
//
// It changes a real kernel only with --disposable. Run "nbconform --help" for
// examples.
package main

import (
	"fmt"
	"io"
	"os"

	"github.com/nbsysctl/nbsysctl/internal/health"
	"github.com/nbsysctl/nbsysctl/internal/version"
)

const help = `usage: nbconform COMMAND [OPTION...] [OPERAND...]

Checks a kernel, real or emulated, against NetBSD's sysctl interface, and Go code
against NetBSD's ABI.

Commands:
  play       send a trace's requests, and print it with the answers
  check      play a trace and compare the answers with its own
  suite      check the interface's rules one by one
  random     send a kernel and the emulator the same random requests
  writes     send both the same writes to the kernel's own nodes
  layout     print a struct's offsets and sizes on each port
  abi-diff   show what changed between two ports or header trees
  vet        check Go code's constants and structs against the C headers

The first five use the host's kernel, or with --tree FILE the emulator. They
change a real kernel only with --disposable. All but play and layout take --json.

Examples:
  nbconform play --tree tree.jsonl <requests.jsonl >answers.jsonl
  nbconform check --tree tree.jsonl edges.trace.jsonl
  nbconform suite
  nbvm nbconform random --disposable --seed 7
  nbvm nbconform writes --disposable
  nbconform layout sysctlnode
  nbconform abi-diff amd64 i386
  nbconform vet golang.org/x/sys/unix ./...

The exit status is 0 if all is equal, 1 for a difference, and 2 for trouble.
Run "nbconform COMMAND --help" for a command's options, and "nbconform
--version" for the version.
`

func main() {
	health.Main()
	os.Exit(run(os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}

type streams struct {
	in       io.Reader
	out, err io.Writer
}

var commands = map[string]func(args []string, s streams) int{
	"play": play, "check": check, "suite": suite, "random": random, "writes": writes,
	"layout": layout, "abi-diff": abiDiff, "vet": vetCode,
}

func run(args []string, s streams) int {
	if len(args) == 0 {
		fmt.Fprint(s.err, help)
		return exitTrouble
	}
	name, args := args[0], args[1:]
	if command := commands[name]; command != nil {
		return command(args, s)
	}
	switch name {
	case "help", "--help", "-h":
		if len(args) > 0 && name == "help" {
			return run([]string{args[0], "--help"}, s)
		}
		fmt.Fprint(s.out, help)
	case "--version":
		fmt.Fprintln(s.out, "nbconform", version.String())
	default:
		fmt.Fprintf(s.err, "nbconform: unknown command %q\nTry 'nbconform --help'.\n", name)
		return exitTrouble
	}
	return exitOK
}
