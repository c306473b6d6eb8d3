package tables_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nbsysctl/nbsysctl/compat"
	"github.com/nbsysctl/nbsysctl/compat/snapshot"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

// The recording is what NetBSD 11's own programs printed, between two snapshots
// of the same kernel. TestHostAgreesWithItsTools makes one.
func TestKernelTablesAgreeWithNetBSDsTools(t *testing.T) { agreeWithTools(t, "testdata/tools", true) }

// A printed row is a name, and some of the numbers on its line.
type printed struct {
	name    string
	numbers []uint64
}

// tools is a recording.
type tools struct {
	before, after *mibinfo.Client
	output        string
}

// of returns what one command printed.
func (r *tools) of(command string) string {
	_, rest, _ := strings.Cut(r.output, "$ "+command+"\n")
	text, _, _ := strings.Cut(rest, "\n$ ")
	return text + "\n"
}

// rows returns the lines of a command that match a pattern, whose first group is the name.
func (r *tools) rows(command, pattern string) (rows []printed) {
	for _, match := range regexp.MustCompile("(?m)^"+pattern).FindAllStringSubmatch(r.of(command), -1) {
		row := printed{name: strings.Join(strings.Fields(match[1]), " ")}
		for _, digits := range match[2:] {
			n, _ := strconv.ParseUint(digits, 10, 64) // the pattern has only digits there
			row.numbers = append(row.numbers, n)
		}
		rows = append(rows, row)
	}
	return rows
}

// agree checks that each printed number lies between ours of before and after. A
// number that can fall as well may have left that range, in a few of the rows.
func (r *tools) agree(t *testing.T, want []printed, mayStray int, read func(c *mibinfo.Client) []printed) {
	t.Helper()
	before, after := read(r.before), read(r.after)
	if len(want) == 0 || len(before) != len(want) || len(after) != len(want) {
		t.Fatalf("%d rows were printed, and we have %d and %d", len(want), len(before), len(after))
	}
	var strays []string
	for i, row := range want {
		within := row.name == strings.Join(strings.Fields(before[i].name), " ")
		for j, n := range row.numbers {
			a, b := before[i].numbers[j], after[i].numbers[j]
			within = within && min(a, b) <= n && n <= max(a, b)
		}
		if !within {
			strays = append(strays, fmt.Sprintf("%v is not between %v and %v", row, before[i], after[i]))
		}
	}
	if t.Logf("%d rows, of which %d strayed", len(want), len(strays)); len(strays) > mayStray {
		t.Error(strings.Join(strays, "\n"))
	}
}

func printAll[T any](list []T, row func(T) printed) (rows []printed) {
	for _, item := range list {
		rows = append(rows, row(item))
	}
	return rows
}

func agreeWithTools(t *testing.T, dir string, withIPC bool) {
	load := func(name string) *mibinfo.Client {
		return mibinfo.New(must(snapshot.Load(filepath.Join(dir, name), compat.Options{}))(t))
	}
	r := &tools{load("before.jsonl.gz"), load("after.jsonl.gz"), string(must(os.ReadFile(filepath.Join(dir, "output.txt")))(t))}
	for name, check := range map[string]func(*testing.T){
		"events": r.events, "pools": r.pools, "hash tables": r.hashes, "name cache": r.nameCache, "mbufs": r.mbufs,
	} {
		t.Run(name, check)
	}
	if withIPC {
		t.Run("IPC", r.ipc)
	}
}

func (r *tools) events(t *testing.T) {
	for _, kind := range []tables.EventType{tables.EventMisc, tables.EventInterrupt} {
		r.agree(t, r.rows("vmstat -ev", `(.*?) +(\d+) +\d+ `+kind.String()+"$"), 0, func(c *mibinfo.Client) []printed {
			all := must(tables.EventCounters(c))(t)
			return printAll(slices.DeleteFunc(all, func(e tables.EventCounter) bool { return e.Type != kind }), printEvent)
		})
	}
	interrupts := r.rows("vmstat -iv", `(.*?) +(\d+) +\d+$`)
	r.agree(t, interrupts[:len(interrupts)-1], 0, func(c *mibinfo.Client) []printed { // the last line is the total
		return printAll(must(tables.InterruptCounters(c))(t), printEvent)
	})
}

func printEvent(e tables.EventCounter) printed {
	return printed{e.Group + " " + e.Name, []uint64{e.Count}}
}

func (r *tools) pools(t *testing.T) {
	const n, skip = ` +(\d+)`, ` +\d+`
	r.agree(t, r.rows("vmstat -mWv", `(.{16})`+n+n+n+n+skip+skip+skip+skip+skip+n+n+` +\d+ +\S+ +\d+ +0x`), 0, func(c *mibinfo.Client) []printed {
		return printAll(must(tables.Pools(c))(t), func(p tables.Pool) printed {
			return printed{p.Name, []uint64{p.ItemSize, p.Gets, p.Failures, p.Puts, p.PageSize, p.PeakSize / p.PageSize}}
		})
	})
	// vmstat itself takes items and gives them back.
	r.agree(t, r.rows("vmstat -mWv", `(.{16})`+skip+skip+skip+skip+n+n+skip+skip+n+skip+skip+` +\d+ +\S+ +\d+ +0x`), 20, func(c *mibinfo.Client) []printed {
		return printAll(must(tables.Pools(c))(t), func(p tables.Pool) printed { return printed{p.Name, []uint64{p.InUse, p.Free, p.Size / p.PageSize}} })
	})
	caches := r.rows("vmstat -C", `(\S+)`+skip+skip+skip+skip+skip+n+` +[\d.]+`+n+` +[\d.]+$`)
	for _, row := range caches {
		r.agree(t, []printed{row}, 0, func(c *mibinfo.Client) []printed {
			pools := must(tables.Pools(c))(t)
			p := pools[max(slices.IndexFunc(pools, func(p tables.Pool) bool { return p.Name == row.name }), 0)]
			return []printed{{p.Name, []uint64{p.CacheMisses, p.CacheMisses + p.CacheHits}}}
		})
		if row.name == "anonpl" { // later names are cut, or shared
			return
		}
	}
	t.Error("vmstat -C did not print anonpl")
}

func (r *tools) hashes(t *testing.T) {
	r.agree(t, r.rows("vmstat -H", `(\S+) +(\d+) +(\d+) +[\d.]+ +(\d+) +[\d.]+ +(\d+)$`), 1, func(c *mibinfo.Client) []printed {
		return printAll(must(tables.HashTables(c))(t), func(h tables.HashTable) printed {
			return printed{h.Name, []uint64{h.Buckets, h.UsedBuckets, h.Items, h.LongestChain}}
		})
	})
}

// counts compares lines of a number and its meaning.
func (r *tools) counts(t *testing.T, command string, read func(c *mibinfo.Client) map[string]uint64) {
	t.Helper()
	for meaning := range read(r.before) {
		match := regexp.MustCompile(`(?m)^\s*(\d+) ` + meaning).FindStringSubmatch(r.of(command))
		if match == nil {
			t.Fatalf("%s does not print %q", command, meaning)
		}
		r.agree(t, []printed{{meaning, []uint64{must(strconv.ParseUint(match[1], 10, 64))(t)}}}, 0, func(c *mibinfo.Client) []printed {
			return []printed{{meaning, []uint64{read(c)[meaning]}}}
		})
	}
}

func (r *tools) nameCache(t *testing.T) {
	r.counts(t, "vmstat -s", func(c *mibinfo.Client) map[string]uint64 {
		n := must(tables.NameCacheStats(c))(t)
		return map[string]uint64{
			"total name lookups": n.Lookups(), "good hits": n.Hits, "negative hits": n.NegativeHits, "bad hits": n.BadHits,
			"false hits": n.FalseHits, "miss": n.Misses, "too long": n.TooLong, "reverse hits": n.ReverseHits,
			"reverse miss": n.ReverseMisses, "access denied": n.Denied,
		}
	})
}

func (r *tools) mbufs(t *testing.T) {
	r.counts(t, "netstat -m", func(c *mibinfo.Client) map[string]uint64 {
		m := must(tables.MbufUsage(c))(t)
		return map[string]uint64{
			"mbufs in use": m.InUse, "mbufs allocated to data": m.Data, "mbufs allocated to socket names": m.SocketNames,
			"calls to protocol drain": m.Drains,
		}
	})
}

func (r *tools) ipc(t *testing.T) {
	clock := func(when time.Time) string {
		if when.IsZero() {
			return "no-entry"
		}
		return strings.TrimPrefix(when.UTC().Format(time.TimeOnly), "0")
	}
	text := strings.Join(strings.Fields(r.of("ipcs -a")), " ")
	shows := func(kind string, o tables.IPCObject, rest ...string) {
		t.Helper()
		mode := strings.NewReplacer("w", "[wa]").Replace(o.Mode.String())
		if want := fmt.Sprintf(`%s %d %d -%s( \S+){4} %s %s`, kind, o.ID, o.Key, mode, strings.Join(rest, " "), clock(o.Changed)); !regexp.MustCompile(want).MatchString(text) {
			t.Errorf("ipcs does not show %s in\n%s", want, text)
		}
	}
	s, q, set := must(tables.Segments(r.before))(t)[0], must(tables.MessageQueues(r.before))(t)[0], must(tables.SemaphoreSets(r.before))(t)[0]
	shows("m", s.IPCObject, `\d+`, fmt.Sprint(s.Size, s.CreatorPID), `\d+`, clock(s.Attached), `\S+`) // a fork attaches and detaches
	shows("q", q.IPCObject, fmt.Sprint(q.Bytes, q.Messages, q.MaxBytes, q.LastSenderPID, q.LastReceiverPID), clock(q.Sent), clock(q.Received))
	shows("s", set.IPCObject, fmt.Sprint(set.Semaphores), clock(set.Operated))

	l, limits := must(tables.SystemVLimits(r.before))(t), map[string]uint64{}
	for _, row := range r.rows("ipcs -T", `\t(\w+): +(\d+)`) {
		limits[row.name] = row.numbers[0]
	}
	for name, got := range map[string]uint64{
		"shmmni": uint64(l.Segments), "shmseg": uint64(l.SegmentsPerProcess), "shmmax": l.SegmentSize, "shmall": l.SharedMemory / 4096,
		"msgmni": uint64(l.Queues), "msgtql": uint64(l.Messages), "msgmax": l.MessageSize, "msgmnb": l.QueueSize,
		"semmni": uint64(l.SemaphoreSets), "semmns": uint64(l.Semaphores), "semmsl": uint64(l.SemaphoresPerSet),
	} {
		if got != limits[name] || got == 0 {
			t.Errorf("%s is %d, and ipcs says %d", name, got, limits[name])
		}
	}
}
