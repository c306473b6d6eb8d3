package compat

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/rows"
	"github.com/nbsysctl/nbsysctl/internal/system"
)

// An Answer is what a kernel says to one call of [abi.System]. It is the same for
// every user. The zero value is a list without rows.
type Answer struct {
	// Data is the reply, laid out for the kernel's port.
	Data []byte

	// Stale are the rows of abi.CallGetvfsstat, counted from 0, whose present figures
	// are not known. abi.CallStatvfs for one of them is [ErrLeftOut].
	Stale []int

	// Errno, if not 0, is the kernel's refusal.
	Errno abi.Errno

	// LeftOut, if not empty, is why the answer is not known. The call is then [ErrLeftOut].
	LeftOut string
}

// SetAnswer replaces the answer to a call. That to abi.CallStatvfs follows from
// the one to abi.CallGetvfsstat. The bytes are not checked, so that a test can
// give a reader bad ones.
func (k *Kernel) SetAnswer(call abi.Call, a Answer) error {
	if !slices.Contains(system.Kept, call) {
		return fmt.Errorf("compat: %v has no answer to set", call)
	}
	a = a.clone()
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.answers == nil {
		k.answers = map[abi.Call]Answer{}
	}
	k.answers[call] = a
	return nil
}

// clone makes an empty slice nil, so that equal answers compare equal.
func (a Answer) clone() Answer {
	a.Data, a.Stale = append([]byte(nil), a.Data...), append([]int(nil), a.Stale...)
	return a
}

func cloneAnswers(answers map[abi.Call]Answer) map[abi.Call]Answer {
	answers = maps.Clone(answers)
	for call, a := range answers {
		answers[call] = a.clone()
	}
	return answers
}

// Ask makes the kernel an [abi.System], as the kernels of [Kernel.As] are too. In
// its file systems every path exists.
func (k *Kernel) Ask(q abi.Question) ([]byte, error) {
	if q.Call == abi.CallStatvfs {
		return k.statvfs(q.Path)
	}
	a, err := k.answer(q.Call)
	return bytes.Clone(a.Data), err
}

func (k *Kernel) answer(call abi.Call) (Answer, error) {
	k.mu.RLock()
	defer k.mu.RUnlock()
	switch a, ok := k.answers[call]; {
	case !slices.Contains(system.Kept, call):
		return Answer{}, abi.ENOSYS
	case !ok || a.LeftOut != "":
		return Answer{}, rows.Gap{Why: cmp.Or(a.LeftOut, system.WhyOnlyTree)}
	case a.Errno != 0:
		return Answer{}, a.Errno
	default:
		return a, nil
	}
}

func (v *view) Ask(q abi.Question) ([]byte, error) {
	reply, err := v.k.Ask(q)
	if err != nil || v.Port() == v.k.port {
		return reply, err
	}
	return system.Convert(q.Call, v.k.port, v.Port(), reply)
}

// statvfs picks the deepest mount above a path, and of those on one directory the latest.
func (k *Kernel) statvfs(file string) ([]byte, error) {
	a, err := k.answer(abi.CallGetvfsstat)
	if err != nil {
		return nil, err
	}
	var rec abi.Statvfs
	var found []byte
	place, row, longest, clean := 0, 0, 0, path.Join("/", file)+"/"
	for data := range slices.Chunk(a.Data, rec.Size(k.port)) {
		if err := rec.Decode(k.port, data); err != nil {
			return nil, err
		}
		if dir := strings.TrimSuffix(system.MountPoint(&rec), "/") + "/"; len(dir) >= longest && strings.HasPrefix(clean, dir) {
			found, row, longest = data, place, len(dir)
		}
		place++
	}
	switch {
	case found == nil || file == "":
		return nil, abi.ENOENT
	case slices.Contains(a.Stale, row):
		return nil, rows.Gap{Why: "it has only figures that were stale already"}
	}
	return bytes.Clone(found), nil
}
