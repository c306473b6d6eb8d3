package snapshot

import (
	"bytes"
	"errors"
	"math"
	"slices"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/compat/internal/serve"
	"github.com/nbsysctl/nbsysctl/internal/record"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/special"
)

// A measurement asks a kernel for a fact about one of its tables, which has these rows.
type measurement struct {
	fact    *serve.Fact
	measure func(s *rows.Source, all []rows.Row) (n int64, ok bool)
}

// measurements are what a capture finds out about the rules of each table.
var measurements = map[*special.Node][]measurement{
	special.Processes: {{serve.ProcessSlack, slack}, {serve.AddressesHashed, addressesHashed}},
	special.Threads:   {{serve.ThreadSlack, slack}},
	special.Arguments: {{serve.HasExecutable, knowsPath(abi.KERN_PROC_PATHNAME)}, {serve.HasWorkingDir, knowsPath(abi.KERN_PROC_CWD)}},
	special.Buffers:   {{serve.BufferSlack, bufferSlack}},
	special.DiskNames: {{serve.NamesCountNUL, namesCountNUL}},
	special.NameCache: {{serve.NameCacheCuts, nameCacheCuts}},
}

// measure adds to facts what a table reveals of its kernel. Unless all is set, it
// leaves out what the release says anyway.
func measure(s *rows.Source, list []rows.Row, facts *serve.Facts, all bool) {
	for _, m := range measurements[s.Node] {
		if n, ok := m.measure(s, list); ok && (all || n != m.fact.Of(facts.Release, s.Port)) {
			facts.Measured[m.fact.Name] = n
		}
	}
}

// slack measures what a probe adds. With elements of no size it has nothing else to report.
func slack(s *rows.Source, _ []rows.Row) (int64, bool) {
	n, err := s.Probe(s.Node.Table.Request(0, special.EveryProcess, 0)...)
	return n, err == nil && 0 <= n && n <= math.MaxInt32
}

// addressesHashed looks at the kernel's own process. It is never traced, so its
// pointer for that is null.
func addressesHashed(s *rows.Source, processes []rows.Row) (int64, bool) {
	return serve.OneIf(slices.ContainsFunc(processes, func(row rows.Row) bool {
		rec := record.Decode[abi.KinfoProc2](s.Port, row.Data)
		return rec.Pid == 0 && rec.Tracep != 0
	})), true
}

func knowsPath(kind int32) func(*rows.Source, []rows.Row) (int64, bool) {
	return func(s *rows.Source, _ []rows.Row) (int64, bool) {
		_, err := s.Probe(-1, kind) // of the caller
		return serve.OneIf(!errors.Is(err, abi.EINVAL)), true
	}
}

func bufferSlack(s *rows.Source, _ []rows.Row) (int64, bool) {
	// What grows with the size of an element cancels out.
	one, oneErr := s.Probe(s.Node.Table.Request(1, 0, 0)...)
	two, twoErr := s.Probe(s.Node.Table.Request(2, 0, 0)...)
	n := 2*one - two
	return n, oneErr == nil && twoErr == nil && n >= 0 && n%abi.KERN_BUFSLOP == 0
}

func namesCountNUL(s *rows.Source, _ []rows.Row) (int64, bool) {
	reply, err := s.Whole()
	return serve.OneIf(bytes.HasSuffix(reply, []byte{0})), err == nil && len(reply) > 0
}

func nameCacheCuts(s *rows.Source, _ []rows.Row) (int64, bool) {
	_, n, err := s.Once(1)
	return serve.OneIf(n == 1), err == nil
}
