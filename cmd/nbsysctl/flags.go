package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nbsysctl/nbsysctl/cmd/nbsysctl/internal/sysctl8"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/spf13/pflag"
)

// flags is a parsed command line.
type flags struct {
	sysctl8.Options
	all      bool
	files    []string
	operands []string

	long                                     *pflag.FlagSet
	tree, save, search, completion, complete string
	secrets, lenient, diff, help, version    bool

	release, port, undo string

	watch    string
	interval time.Duration // of watch
	count    int
	explain  bool

	shape, settings, asConf, stock bool
	only, ignore                   []string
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
	f.long.StringVar(&f.release, "release", "", "use the stock machine of release `R`: "+strings.Join(stock.Releases(), ", ")+", or another minor release")
	f.long.StringVar(&f.port, "port", "", "use the stock machine for `PORT`: amd64, i386, arm64 or arm")
	f.long.Uint32Var(&f.UID, "uid", 0, "be user `N` to an emulated kernel (default root)")
	f.long.StringVar(&f.save, "save", "", "write a snapshot to `FILE`, or - for standard output")
	f.long.BoolVar(&f.secrets, "secrets", false, "with --save, keep secrets, in a file for the owner only")
	f.long.BoolVar(&f.JSON, "json", false, "print typed values as JSON; with -M, metadata too")
	f.long.BoolVar(&f.Decode, "decode", false, "print structs and tables field by field")
	f.long.BoolVar(&f.Named, "named", false, "--decode, with names for the protocols' counters")
	f.long.BoolVar(&f.Check, "check", false, "report what would change, fail or do harm; change nothing")
	f.long.BoolVar(&f.lenient, "lenient", false, "with --check, read files as our -f does, not as NetBSD does at boot")
	f.long.BoolVar(&f.Drift, "drift", false, "with --check, fail if anything would change")
	f.long.StringVar(&f.undo, "undo", "", "first write the `FILE` that restores the old values")
	f.long.BoolVar(&f.Atomic, "atomic", false, "apply all or nothing, and nothing that is known to do harm")
	f.long.StringSliceVar(&f.Allow, "allow", nil, "with --check or --atomic, accept the harm of setting `NAME`")
	f.long.BoolVar(&f.diff, "diff", false, "compare two trees, or one with the kernel")
	f.long.BoolVar(&f.shape, "shape", false, "with --diff, compare the interface and no values")
	f.long.BoolVar(&f.settings, "settings", false, "with --diff, compare only what can be set")
	f.long.BoolVar(&f.asConf, "as-conf", false, "with --diff, print the sysctl.conf that turns A into B")
	f.long.BoolVar(&f.stock, "stock", false, "with --diff, A is the stock machine of B's release")
	f.long.StringSliceVar(&f.only, "only", nil, "with --diff, look only at `SUBTREE`; may be repeated")
	f.long.StringSliceVar(&f.ignore, "ignore", nil, "with --diff, pass over `PATTERN`; may be repeated")
	f.long.BoolVar(&f.explain, "explain", false, "say what each NAME does, what it takes and what can go wrong")
	f.long.StringVar(&f.watch, "watch", "", "print what changes in each `INTERVAL`, such as 2 or 500ms, with rates")
	f.long.IntVar(&f.count, "count", 0, "with --watch, stop after `N` intervals")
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
	var long, literal []string
	for len(args) > 0 && err == nil {
		arg := args[0]
		switch args = args[1:]; {
		case arg == "--":
			literal, args = args, nil
		case strings.HasPrefix(arg, "--"):
			long = append(long, arg)
			if option := f.long.Lookup(arg[2:]); option != nil && option.NoOptDefVal == "" && len(args) > 0 {
				long, args = append(long, args[0]), args[1:]
			}
		case len(f.operands) == 0 && isCluster(arg):
			args, err = f.cluster(arg[1:], args)
		default:
			f.operands = append(f.operands, arg)
		}
	}
	if longErr := f.long.Parse(long); err == nil {
		err = longErr
	}
	if err == nil && f.hasFile() {
		err = f.chooseFiles(literal)
	} else {
		f.operands = append(f.operands, literal...)
	}
	if err != nil || f.help || f.version || f.has("completion") || f.has("complete") {
		return err
	}
	return f.check()
}

func isCluster(arg string) bool { return len(arg) > 1 && arg[0] == '-' }

// chooseFiles settles which files count. For sysctl(8) that is only the last -f,
// and no operand. With an option that does more than choose the machine, every
// -f counts, and so does every operand, as in -f conf.d/*.conf.
func (f *flags) chooseFiles(literal []string) (err error) {
	own := false
	f.long.Visit(func(option *pflag.Flag) {
		own = own || !slices.Contains([]string{"tree", "release", "port", "uid"}, option.Name)
	})
	if !own {
		f.files = f.files[len(f.files)-1:]
		return nil
	}
	for args := f.operands; len(args) > 0 && err == nil; {
		if arg := args[0]; isCluster(arg) {
			args, err = f.cluster(arg[1:], args[1:])
		} else {
			f.files, args = append(f.files, arg), args[1:]
		}
	}
	f.files, f.operands = append(f.files, literal...), nil
	return err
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
			f.files = append(f.files, letters[i+1:])
			return args, nil
		case len(args) == 0:
			return nil, shortFlagError{errors.New("option requires an argument -- f")}
		default:
			f.files = append(f.files, args[0])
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
	given := len(f.operands) > 0 || f.hasFile()
	if err := f.checkModifiers(); err != nil {
		return err
	}
	if f.has("watch") {
		return f.checkWatch()
	}
	other := f.undoes() || f.diff || f.has("search") || f.has("save") || f.Check || f.explain
	f.Decode = f.Decode || f.Named
	f.all = f.all || !given && !other && (f.Verbose || f.Descriptions || f.Metadata || f.JSON || f.Decode)
	if !given && !other && !f.all {
		return errClassicUsage
	}
	return f.checkLong(given)
}

// checkModifiers refuses an option without the one that it modifies.
func (f *flags) checkModifiers() error {
	for _, group := range []struct {
		main      string
		present   bool
		modifiers []string
	}{
		{"save", f.has("save"), []string{"secrets"}},
		{"check", f.Check, []string{"drift", "lenient"}},
		{"check or --atomic", f.Check || f.Atomic, []string{"allow"}},
		{"watch", f.has("watch"), []string{"count"}},
		{"diff", f.diff, []string{"shape", "settings", "as-conf", "stock", "only", "ignore"}},
	} {
		if i := slices.IndexFunc(group.modifiers, f.has); i >= 0 && !group.present {
			return fmt.Errorf("--%s goes with --%s", group.modifiers[i], group.main)
		}
	}
	return nil
}

func (f *flags) checkLong(given bool) error {
	lists := f.all || f.hasFile() || f.Write || f.has("save") || f.Check
	for _, rule := range []struct {
		broken bool
		text   string
	}{
		{f.has("tree") && f.tree == "", "--tree needs a file name"},
		{f.has("save") && f.save == "", "--save needs a file name"},
		{f.has("undo") && f.undo == "", "--undo needs a file name"},
		{f.has("release") && f.release == "", "--release needs a release, such as 11.0"},
		{f.has("tree") && f.choosesStock() && !f.stock, "--release and --port choose a stock machine, and do not go with --tree"},
		{(f.JSON || f.Decode || f.Check) && (f.Raw || f.Hex > 0), "-r and -x do not go with --json, --decode or --check"},
		{f.diff && (lists || f.has("search")), "--diff does not go with -a, -f, -w, --check, --save or --search"},
		{f.diff && !f.stock && len(f.operands) == 0, "--diff needs two files, or one to compare with the kernel"},
		{f.diff && !f.stock && len(f.operands) > 1 && f.has("tree"), "--diff with --tree needs just one more file; name subtrees with --only"},
		{f.diff && !f.stock && len(f.operands) > 1 && f.choosesStock(), "--diff with --release or --port needs just one file; name subtrees with --only"},
		{f.stock && len(f.operands) > 0 && f.has("tree"), "--diff --stock with --tree needs no other file; name subtrees with --only"},
		{f.shape && (f.settings || f.asConf), "--shape does not go with --settings or --as-conf"},
		{f.asConf && f.JSON, "--as-conf does not go with --json"},
		{f.has("search") && lists, "--search does not go with -a, -f, -w, --check or --save"},
		{f.explain && (f.hasFile() || f.Write || f.Check || f.diff || f.has("save") || f.has("search")), "--explain does not go with -f, -w, --check, --diff, --save or --search"},
		{f.explain && (f.Descriptions || f.Metadata || f.Raw || f.Hex > 0 || f.NoNames > 0 || f.Decode), "--explain does not go with -d, -M, -n, -r, -x or --decode"},
		{f.explain && given == f.all, "--explain needs either names or -a; --search finds a name"},
		{f.Check && (f.all || f.has("save")), "--check does not go with -a or --save"},
		{f.Check && !given, "--check needs -f FILE or assignments"},
		{f.Check && f.undoes(), "--check changes nothing, and does not go with --undo or --atomic"},
		{f.undoes() && !(given && f.changes()), "--undo and --atomic need -f FILE, or -w and assignments"},
		{f.save == "-" && (f.all || given && !f.Quiet), "--save - needs standard output to itself: use -q, or save to a file"},
		{f.undo == "-" && (!f.Quiet || f.save == "-"), "--undo - needs standard output to itself: use -q, or name a file"},
		{f.tree == "-" && slices.Contains(f.files, "-"), "--tree and -f cannot both read standard input"},
	} {
		if rule.broken {
			return errors.New(rule.text)
		}
	}
	return nil
}

func (f *flags) hasFile() bool      { return len(f.files) > 0 }
func (f *flags) choosesStock() bool { return f.has("release") || f.has("port") }
func (f *flags) undoes() bool       { return f.has("undo") || f.Atomic }

// strict tells whether files are read as NetBSD's own sysctl(8) reads them.
func (f *flags) strict() bool { return f.Check && !f.lenient && !f.Drift }

// changes tells whether the command line may change the kernel for good.
func (f *flags) changes() bool { return (f.Write || f.hasFile()) && !f.all && !f.Check }
