package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/spf13/pflag"
)

// flags is a parsed command line.
type flags struct {
	sysctl8.Options
	all      bool
	file     string
	hasFile  bool
	operands []string

	long                                     *pflag.FlagSet
	tree, save, search, completion, complete string
	secrets, diff, help, version             bool
}

// errClassicUsage is a mistake for which sysctl(8) prints nothing but its usage.
var errClassicUsage = errors.New("usage")

// A shortFlagError is getopt(3)'s complaint, which sysctl(8)'s usage follows.
type shortFlagError struct{ error }

func newFlags() *flags {
	f := &flags{long: pflag.NewFlagSet("nbsysctl", pflag.ContinueOnError)}
	f.long.SetOutput(io.Discard)
	f.long.SortFlags = false
	f.long.StringVar(&f.tree, "tree", "", "use the snapshot or pasted dump in `FILE`")
	f.long.Uint32Var(&f.UID, "uid", 0, "be user `N` to an emulated kernel (default root)")
	f.long.StringVar(&f.save, "save", "", "write a snapshot to `FILE`, or - for standard output")
	f.long.BoolVar(&f.secrets, "secrets", false, "with --save, keep secret and private values")
	f.long.BoolVar(&f.JSON, "json", false, "print typed values as JSON; with -M, metadata too")
	f.long.BoolVar(&f.Decode, "decode", false, "print structs and tables field by field")
	f.long.BoolVar(&f.Check, "check", false, "report what would change or fail; change nothing")
	f.long.BoolVar(&f.diff, "diff", false, "compare two trees, or one with the kernel")
	f.long.StringVar(&f.search, "search", "", "find `TEXT` in names and descriptions")
	f.long.StringVar(&f.completion, "completion", "", "print the completion script for `SHELL`: bash or zsh")
	f.long.StringVar(&f.complete, "complete", "", "print the names that continue `WORD`, for those scripts")
	f.long.BoolVar(&f.version, "version", false, "print the version")
	f.long.BoolVar(&f.help, "help", false, "print this help")
	return f
}

func (f *flags) has(long string) bool { return f.long.Changed(long) }

// parse reads the short flags as getopt(3) does, which stops at the first
// operand. Long options may stand anywhere before "--".
func (f *flags) parse(args []string) (err error) {
	var long []string
	for len(args) > 0 && err == nil {
		arg := args[0]
		switch args = args[1:]; {
		case arg == "--":
			f.operands, args = append(f.operands, args...), nil
		case strings.HasPrefix(arg, "--"):
			long = append(long, arg)
			if option := f.long.Lookup(arg[2:]); option != nil && option.NoOptDefVal == "" && len(args) > 0 {
				long, args = append(long, args[0]), args[1:]
			}
		case len(f.operands) == 0 && len(arg) > 1 && arg[0] == '-':
			args, err = f.cluster(arg[1:], args)
		default:
			f.operands = append(f.operands, arg)
		}
	}
	if longErr := f.long.Parse(long); err == nil {
		err = longErr
	}
	if err != nil || f.help || f.version || f.has("completion") || f.has("complete") {
		return err
	}
	return f.check()
}

// cluster reads letters such as "wn", and returns the arguments that are left.
func (f *flags) cluster(letters string, args []string) ([]string, error) {
	switches := map[rune]*bool{
		'a': &f.all, 'A': &f.Verbose, 'b': &f.Raw, 'd': &f.Descriptions, 'e': &f.Equals,
		'M': &f.Metadata, 'q': &f.Quiet, 'r': &f.Raw, 'w': &f.Write,
	}
	for i, letter := range letters {
		switch {
		case switches[letter] != nil:
			*switches[letter] = true
		case letter == 'n':
			f.NoNames++
		case letter == 'x':
			f.Hex++
		case letter != 'f':
			return nil, shortFlagError{fmt.Errorf("unknown option -- %c", letter)}
		case i+1 < len(letters):
			f.file, f.hasFile = letters[i+1:], true
			return args, nil
		case len(args) == 0:
			return nil, shortFlagError{errors.New("option requires an argument -- f")}
		default:
			f.file, f.hasFile = args[0], true
			return args[1:], nil
		}
	}
	return args, nil
}

// check refuses what cannot go together, and fills in what is implied.
func (f *flags) check() error {
	if f.Hex > 0 && f.Raw || f.Quiet && (f.all || f.Verbose) {
		return errClassicUsage
	}
	given := len(f.operands) > 0 || f.hasFile
	other := f.diff || f.has("search") || f.has("save") || f.Check
	f.all = f.all || !given && !other && (f.Verbose || f.Descriptions || f.Metadata || f.JSON || f.Decode)
	if !given && !other && !f.all {
		return errClassicUsage
	}
	return f.checkLong(given)
}

func (f *flags) checkLong(given bool) error {
	lists := f.all || f.hasFile || f.Write || f.has("save") || f.Check
	for _, rule := range []struct {
		broken bool
		text   string
	}{
		{f.has("tree") && f.tree == "", "--tree needs a file name"},
		{f.has("save") && f.save == "", "--save needs a file name"},
		{f.secrets && !f.has("save"), "--secrets goes with --save"},
		{(f.JSON || f.Decode || f.Check) && (f.Raw || f.Hex > 0), "-r and -x do not go with --json, --decode or --check"},
		{f.diff && (lists || f.has("search")), "--diff does not go with -a, -f, -w, --check, --save or --search"},
		{f.diff && (len(f.operands) == 0 || len(f.operands) > 2), "--diff needs two files, or one to compare with the kernel"},
		{f.diff && len(f.operands) == 2 && f.has("tree"), "--diff with --tree needs just one more file"},
		{f.has("search") && lists, "--search does not go with -a, -f, -w, --check or --save"},
		{f.Check && (f.all || f.has("save")), "--check does not go with -a or --save"},
		{f.Check && !given, "--check needs -f FILE or assignments"},
		{f.save == "-" && (f.all || given && !f.Quiet), "--save - needs standard output to itself: use -q, or save to a file"},
		{f.tree == "-" && f.file == "-", "--tree and -f cannot both read standard input"},
	} {
		if rule.broken {
			return errors.New(rule.text)
		}
	}
	return nil
}

// changes tells whether the command line may change the kernel for good.
func (f *flags) changes() bool { return (f.Write || f.hasFile) && !f.all && !f.Check }
