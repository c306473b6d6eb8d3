package main

import (
	"embed"
	"fmt"
	"strings"

	"github.com/nbsysctl/nbsysctl/compat/stock"
)

// classicUsage is sysctl(8)'s, letter for letter.
const classicUsage = `usage:	sysctl [-dneq] [-x[x]|-r] variable ...
	sysctl [-ne] [-q] -w variable=value ...
	sysctl [-dne] -a
	sysctl [-dne] -A
	sysctl [-ne] -M
	sysctl [-dne] [-q] -f file
`

const help = `usage: nbsysctl [OPTION...] NAME[=VALUE]...
       nbsysctl [OPTION...] -a | -f FILE | --save FILE | --search TEXT [NAME...]
       nbsysctl [OPTION...] --explain NAME...
       nbsysctl [OPTION...] --diff A [B [SUBTREE...]]
       nbsysctl [OPTION...] --diff --stock [B [SUBTREE...]]
       nbsysctl [OPTION...] --watch INTERVAL [--count N] NAME...

NetBSD's sysctl(8), for the running kernel, a snapshot or a stock machine.
Off NetBSD, name one with --tree or --release. Without either, the newest
release's stock machine answers reads and a plain --check, and nothing else.

The flags of sysctl(8):
  -a  list everything                  -n  print no names
  -A  also hidden and opaque nodes     -e  print name=value
  -d  print descriptions               -q  print no values
  -M  print metadata                   -r  print raw bytes (also -b)
  -w  allow changes                    -x  print hex; -xx as a dump
  -f FILE  take the operands from FILE, as from sysctl.conf. With --check,
           --atomic or --undo, every -f counts, and operands are more files

Long options:
%s
Examples:
  nbsysctl kern.ostype hw                   read a value and a subtree
  nbsysctl -w net.inet.ip.forwarding=1      set a value
  nbsysctl --json vm | jq .                 typed values
  nbsysctl --decode vm.uvmexp2 kern.proc2   a struct and the process table
  nbsysctl net.inet.tcp.stats.accepts       one field, by the name that --named prints
  nbsysctl --watch 2 net.inet.tcp.stats     what changes, and how fast
  nbsysctl --release 11.0 --port arm64 hw   a stock machine, anywhere
  nbsysctl --save host.jsonl                snapshot this machine
  nbsysctl --tree host.jsonl --check -f sysctl.conf
                                            will that machine boot with it, and work?
  nbsysctl --check --drift -f sysctl.conf   is this machine still as the file says?
  nbsysctl -f new.conf --atomic --undo old.conf
                                            apply all or nothing, and keep a way back
  nbsysctl --tree report.txt hw.ncpu        read the pasted output of sysctl -a
  nbsysctl --diff host.jsonl                what has changed since
  nbsysctl --diff --settings a.jsonl b.jsonl net --ignore '*.debug'
                                            how two machines' networks are set
  nbsysctl --diff --shape old.jsonl new.jsonl
                                            has a patch changed the interface?
  nbsysctl --diff --as-conf --stock         what has been tuned here, as a file
  nbsysctl --search forward                 find a node
  nbsysctl --explain kern.sbmax             what it does, and what it takes
  source <(nbsysctl --completion bash)      complete names in the shell

The exit status is 0, or 1 after an error. With --diff it is 0 for equal trees,
1 for different ones and 2 after an error. With --drift it is also 1 if anything
would change, or if the machine's value is not known.
`

//go:embed completion.bash completion.zsh
var completionScripts embed.FS

func completionScript(shell string) (string, error) {
	script, err := completionScripts.ReadFile("completion." + shell)
	if err != nil {
		return "", fmt.Errorf("--completion %s: want bash or zsh", shell)
	}
	return strings.ReplaceAll(string(script), "@RELEASES@", strings.Join(stock.Releases(), " ")), nil
}
