package vet

import (
	"go/ast"
	"go/types"
	"regexp"
	"strings"

	"github.com/nbsysctl/nbsysctl/gen"
)

// A certainty says how much a constant's name alone shows that it copies C's. A
// package may have an EOF, an ECHO or a MAX_RETRIES of its own.
type certainty int

const (
	ordinary    certainty = iota // only among other copies from its header
	likely                       // also in system code
	distinctive                  // anywhere but in an enumeration of the package's own
	stated                       // by a directive or the input to cgo -godefs
)

var (
	// callHeaders define the arguments and results of common system calls.
	callHeaders = regexp.MustCompile(`^(sys/(dirent|errno|event|extattr|fcntl|fd_set|fstypes|futex|ipc|mman|mount|msg|param|poll|ptrace|` +
		`random|reboot|resource|sched|sem|shm|siginfo|signal|socket|stat|statvfs|swap|syscall|sysctl|syslimits|termios|time|timex|` +
		`ttycom|un|unistd|wait|xattr)|uvm/uvm_param|net/(bpf|dlt|ethertypes|if|if_arp|if_ether|if_types|route)|` +
		`netinet/(icmp6|in|ip|ip_icmp|tcp|udp)|netinet6/in6)\.h$`)

	limitName = regexp.MustCompile(`^(MAX|MIN)|_(MAX|MIN|SIZE)$`)

	// ordinaryWord matches the words that start a C name, or are one, and that any
	// program might use.
	ordinaryWord = regexp.MustCompile(`^(ADAPTER|ARCH|ARG|ASYNC|AUDIO|AUTH|BASE|BIG|BOOT|BOTH|BUF|BUS|BYTE|CACHE|CALLBACK|CHANNEL|` +
		`CHILD|CLOSE|CONTROL|CORE|CREATE|CRYPTO|DAYS|DEAD|DEF|DEFAULT|DEV|DEVICE|DISK|DO|DOMAIN|DOWN|ERR|EVENT|EXEC|EXIT|EXTENT|FAULT|` +
		`FILE|FILENAME|FLOAT|GET|GROUP|HAS|HAVE|HOST|ID|INIT|IO|IS|KERNEL|KEY|LEFT|LINE|LITTLE|LOAD|LOG|LOGIN|LONG|LOOKUP|MAX|MIDDLE|` +
		`MIN|MOD|MODULE|MOUNT|MOUSE|MSG|MUTEX|NAME|NANOSECOND|NEW|NO|OLD|ONE|OPEN|OS|PAGE|PARTITION|PASS|PASSWORD|PATH|PHASE|PIPE|PIXEL|` +
		`PLAY|POOL|POWER|RANDOM|READ|READY|REG|RIGHT|ROUTE|RPC|RUN|SCALE|SCOPE|SCRIPT|SEC|SECS|SEQ|SESSION|SET|SHARED|SIZE|SOCKET|SPECIAL|` +
		`STACK|START|TIMER|TMP|TRY|TYPE|USE|USER|VER|VIDEO|WAIT|WORD)$`)
)

func certaintyOf(c gen.Constant) certainty {
	first, _, compound := strings.Cut(strings.TrimLeft(c.Name, "_"), "_")
	switch {
	case c.Ioctl, c.Header == "sys/errno.h":
		return distinctive
	case !callHeaders.MatchString(c.Header):
		if compound && !ordinaryWord.MatchString(first) {
			return likely
		}
		return ordinary
	case !compound && (len(first) <= len("ECHO") || ordinaryWord.MatchString(first)):
		return ordinary
	case limitName.MatchString(c.Name), first == "USER":
		return likely
	}
	return distinctive
}

// evidence is what a package's constants say about each other.
type evidence struct {
	*judge
	neighbours   map[neighbourhood]*tally
	enumerations map[enumeration]*tally
	foreign      map[family]int // how many of its names C lacks
}

// A family is the constants of one file that start with one word, such as RLIMIT.
type family struct {
	file *sourceFile
	word string
}

func familyOf(d *declaration) family {
	word, _, _ := strings.Cut(strings.TrimLeft(d.Name(), "_"), "_")
	return family{d.file, word}
}

// A neighbourhood is the constants of one file that have names of one header.
type neighbourhood struct {
	file   *sourceFile
	header string
}

// An enumeration is the constants that one block numbers with iota, or else those
// that have one of the package's own types.
type enumeration struct {
	block *ast.GenDecl
	typ   types.Type
}

type tally struct {
	all, equal, different int
	certain               bool // one has a distinctive name, or a stated one
	last                  *copiedConstant
	disordered            bool // C's values go up where Go's go down, or the reverse
}

func (t *tally) add(c *copiedConstant) {
	if c.equal || c.old != "" {
		t.equal++
	} else {
		t.different++
	}
	t.certain = t.certain || c.certainty >= distinctive
	if c.want != nil {
		t.disordered = t.disordered || t.last != nil && c.value.Cmp(t.last.value) != c.want.Cmp(t.last.want)
		t.last = c
	}
}

func (j *judge) enumerationOf(d *declaration) (e enumeration, ok bool) {
	if named, ok := types.Unalias(d.Type()).(*types.Named); ok && named.Obj().Pkg() == d.Pkg() {
		e.typ = named
	}
	if d.iota {
		e.block = d.block
	}
	// In system code, a type of the package's own often holds C's flags.
	return e, d.iota || e.typ != nil && !d.file.system
}

func (j *judge) weigh(copies []*copiedConstant) evidence {
	e := evidence{j, make(map[neighbourhood]*tally), make(map[enumeration]*tally), make(map[family]int)}
	for _, d := range j.constDecls {
		e.foreign[familyOf(d)]++
		if key, ok := j.enumerationOf(d); ok {
			tallyOf(e.enumerations, key).all++
		}
	}
	for _, c := range copies {
		e.foreign[familyOf(c.declaration)]--
		if key, ok := j.enumerationOf(c.declaration); ok {
			e.enumerations[key].add(c)
		}
	}
	for _, c := range copies {
		if !e.inOwnEnumeration(c) {
			tallyOf(e.neighbours, neighbourhood{c.file, c.header}).add(c)
		}
	}
	return e
}

func tallyOf[K comparable](tallies map[K]*tally, key K) *tally {
	if tallies[key] == nil {
		tallies[key] = new(tally)
	}
	return tallies[key]
}

func (e evidence) inOwnEnumeration(c *copiedConstant) bool {
	key, ok := e.enumerationOf(c.declaration)
	if !ok || c.certainty == stated {
		return false
	}
	t := e.enumerations[key]
	mostlyC := 2*(t.equal+t.different) > t.all
	abstract := key.typ != nil && !c.file.system // such as a portable library's own error numbers
	switch {
	case (t.equal > t.different || t.equal == t.different && !abstract) && (mostlyC || t.equal > 1):
		return false
	case !mostlyC:
		return true
	case key.block == nil: // someone wrote each value out
		return false
	}
	// A copy that starts at the wrong number, or misses a name, keeps C's order.
	return t.disordered || abstract
}

// doubt returns why c may be the package's own, or "".
func (e evidence) doubt(c *copiedConstant) string {
	if c.equal || c.certainty == stated {
		return ""
	}
	if e.inOwnEnumeration(c) {
		return "is in an enumeration that is not C's"
	}
	if c.file.portable && e.foreign[familyOf(c.declaration)] > 1 {
		return "is in a file for all systems, among similar names that NetBSD lacks"
	}
	near := e.neighbours[neighbourhood{c.file, c.header}]
	if c.old != "" || near.certain || near.equal > near.different || c.certainty == likely && c.file.system {
		return ""
	}
	return "nothing else shows that it is a copy"
}
